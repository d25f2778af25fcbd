//! From a name to its declaration and its uses, in every file of the workspace.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use ita_compile::DefinitionId;
use ita_diagnostics::Span;
use lsp_types::{DocumentHighlight, Location};

use crate::workspace::{Analysis, Drafts, Workspace, disk};

/// So that a home directory as the workspace does not stall the editor.
const SEARCHED_ENTRIES: usize = 100_000;

pub fn definition(workspace: &Workspace, analysis: &Analysis, offset: u32) -> Option<Location> {
    let imported = analysis.index().imports.iter().find(|(import, _)| import.contains(Span::new(0, offset, offset)));
    let target = match imported {
        Some(&(_, file)) => Span::new(file, 0, 0),
        None => analysis.definition(analysis.name_at(offset)?.definition).name_span,
    };
    workspace.location(analysis, target)
}

pub fn highlights(analysis: &Analysis, offset: u32) -> Option<Vec<DocumentHighlight>> {
    let spans = analysis.occurrences(analysis.name_at(offset)?.definition).filter(|span| span.file == 0);
    Some(spans.map(|span| DocumentHighlight { range: analysis.range(span), kind: None }).collect())
}

pub fn references(
    workspace: &Workspace,
    analysis: &Rc<Analysis>,
    offset: u32,
    with_declaration: bool,
) -> Option<Vec<Location>> {
    let id = analysis.name_at(offset)?.definition;
    let (uses, declaration) = (Uses::of(workspace, analysis, id), place(analysis, analysis.definition(id).name_span));
    let found = uses.places.iter().filter(|(place, _)| with_declaration || **place != declaration);
    Some(found.filter_map(|(_, (analysis, span))| workspace.location(analysis, *span)).collect())
}

/// A file's identity and an offset in it: the same in every compilation that reads the file.
type FileOffset = (PathBuf, u32);

fn place(analysis: &Analysis, span: Span) -> FileOffset {
    (analysis.paths[span.file as usize].clone(), span.start)
}

/// Where one name is written.
pub struct Uses {
    pub places: BTreeMap<FileOffset, (Rc<Analysis>, Span)>,
    /// The compilations that read one of those files.
    pub analyses: Vec<Rc<Analysis>>,
}

impl Uses {
    pub fn of(workspace: &Workspace, origin: &Rc<Analysis>, id: DefinitionId) -> Self {
        let mut uses = Self { places: BTreeMap::new(), analyses: vec![origin.clone()] };
        uses.add(origin, id);
        let name = &origin.definition(id).name;
        let files: BTreeSet<PathBuf> = uses.places.keys().map(|(path, _)| path.clone()).collect();
        let is_from_std = files.iter().any(|path| workspace.is_std(path));
        for path in candidates(workspace, &files).into_iter().filter(|path| *path != origin.paths[0]) {
            // Only a quoted import can bring a user's name.
            let may_use = |text: &String| if is_from_std { text.contains(name) } else { text.contains('"') };
            let Some(text) = workspace.read(&path).ok().filter(may_use) else { continue };
            let other = Rc::new(workspace.analyse(&path, &text, &Drafts::new()));
            if other.paths.iter().any(|path| files.contains(path)) {
                // A label is declared by its first mention, which differs between compilations: any mention will do.
                for id in (0..other.index().definitions.len()).filter(|&id| other.definition(id).name == *name) {
                    if other.occurrences(id).any(|span| uses.places.contains_key(&place(&other, span))) {
                        uses.add(&other, id);
                    }
                }
                uses.analyses.push(other);
            }
        }
        uses
    }

    fn add(&mut self, analysis: &Rc<Analysis>, id: DefinitionId) {
        self.places.extend(analysis.occurrences(id).map(|span| (place(analysis, span), (analysis.clone(), span))));
    }
}

/// The open files, those of the workspace, and those beside `files`.
fn candidates(workspace: &Workspace, files: &BTreeSet<PathBuf>) -> BTreeSet<PathBuf> {
    let folders = files.iter().filter(|path| !workspace.is_std(path)).map(PathBuf::as_path).filter_map(Path::parent);
    let beside = folders.flat_map(disk::entries).map(|(path, _)| path).filter(|path| disk::is_model(path));
    let on_disk = disk::models_below(&workspace.roots, SEARCHED_ENTRIES).into_iter().chain(beside);
    on_disk.map(|path| disk::identity(&path)).chain(workspace.open_paths()).collect()
}
