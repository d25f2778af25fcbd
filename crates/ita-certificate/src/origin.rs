//! The opening lines of a certificate, which say what model it is about.

use std::collections::BTreeMap;

use sha2::{Digest, Sha256};

use crate::terms::one_line;

const FIRST_LINE: &str = "; An itac certificate. It is valid if a solver answers `unsat` to every (check-sat).";
const MODEL: &str = "; Model: ";
const DEFINE: &str = "; Define: ";
const DIGEST: &str = "; SHA-256: ";

/// Each text is as the certificate has it, on one line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Origin {
    /// The model's file, as the user named it.
    pub file: String,
    /// `NAME=VALUE`.
    defines: Vec<String>,
    /// The digest and the name of the file and of each import.
    sources: Vec<(String, String)>,
}

impl Origin {
    /// `sources` are the name and the text of each file that was compiled.
    pub fn new<'s>(
        file: &str,
        defines: &[(String, String)],
        sources: impl IntoIterator<Item = (&'s str, &'s str)>,
    ) -> Self {
        let digest = |text: &str| Sha256::digest(text).iter().map(|byte| format!("{byte:02x}")).collect();
        // Of two values for one name, the later counts.
        let defines: BTreeMap<_, _> = defines.iter().map(|(name, value)| (name, value)).collect();
        Self {
            file: one_line(file),
            defines: defines.iter().map(|(name, value)| one_line(&format!("{name}={value}"))).collect(),
            sources: sources.into_iter().map(|(name, text)| (digest(text), one_line(name))).collect(),
        }
    }

    /// The origin of a certificate, from its lines; `None` for any other text.
    pub fn read(mut lines: impl Iterator<Item = String>) -> Option<Self> {
        lines.next().filter(|line| line == FIRST_LINE)?;
        let file = lines.next()?.strip_prefix(MODEL)?.to_owned();
        let mut origin = Self { file, defines: Vec::new(), sources: Vec::new() };
        for line in lines.take_while(|line| line.starts_with(';')) {
            origin.defines.extend(line.strip_prefix(DEFINE).map(str::to_owned));
            let source = line.strip_prefix(DIGEST).and_then(|source| source.split_once("  "));
            origin.sources.extend(source.map(|(digest, name)| (digest.to_owned(), name.to_owned())));
        }
        Some(origin)
    }

    /// Whether both have the same texts and `-D` values, by whatever paths the files were named.
    pub fn is_same_model(&self, other: &Self) -> bool {
        self.defines == other.defines && self.sources.iter().map(|it| &it.0).eq(other.sources.iter().map(|it| &it.0))
    }

    pub(crate) fn header(&self) -> String {
        let mut text = format!("{FIRST_LINE}\n{MODEL}{}\n", self.file);
        text.extend(self.defines.iter().map(|define| format!("{DEFINE}{define}\n")));
        text.extend(self.sources.iter().map(|(digest, name)| format!("{DIGEST}{digest}  {name}\n")));
        text
    }
}
