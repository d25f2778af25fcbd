//! Reading the witnesses of saved reports. Fields that are not needed are ignored, so that later ones do no harm.

use std::fmt;
use std::sync::Arc;

use ita_diagnostics::{printable, shorten};
use ita_math::Rational;
use ita_model::RunEnd;
use serde_json::{Map, Value};

use super::{FORMAT, SCHEDULE};

const MAX_NUMBER_LENGTH: usize = 50_000;
/// The most steps that the `repeat`s inside `repeat`s of one input may stand for.
const MAX_UNROLLED_STEPS: usize = 200_000;

/// The witnesses that were saved for one file.
#[derive(Clone, Debug, Default)]
pub struct SavedReport {
    pub file: Option<String>,
    pub defines: Vec<(String, String)>,
    /// The flags that a table was read with, each with its value.
    pub table_flags: Vec<(String, String)>,
    pub witnesses: Vec<SavedWitness>,
}

/// A run by names, not yet matched with a model.
#[derive(Clone, Debug)]
pub struct SavedWitness {
    /// The result's name; `run` or `model error` for a witness of no result.
    pub name: String,
    pub(super) leads_to_error: bool,
    pub(super) is_schedule: bool,
    /// Those of the whole run, if the witness is a part of one.
    pub(super) items: Arc<[SavedItem]>,
    pub(super) part: Option<SavedPart>,
    pub end: RunEnd,
    /// The values of the parameters.
    pub values: Vec<(String, Rational)>,
}

/// The first `steps` steps of a run that several witnesses share, then a `wait`.
#[derive(Clone, Debug)]
pub(super) struct SavedPart {
    pub steps: usize,
    pub wait: Rational,
    pub end_of_run: RunEnd,
}

/// `times` turns of `steps`, or one step on its own.
#[derive(Clone, Debug)]
pub(super) struct SavedItem {
    pub times: Option<u64>,
    pub steps: Vec<SavedStep>,
}

#[derive(Clone, Debug)]
pub(super) struct SavedStep {
    pub delay: Rational,
    pub action: Option<String>,
    pub edges: Vec<SavedEdge>,
    pub joins: Vec<String>,
}

#[derive(Clone, Debug)]
pub(super) struct SavedEdge {
    pub automaton: String,
    pub edge: usize,
    pub from: Option<String>,
    pub to: Option<String>,
}

/// The text is not a report; says where and why.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReadError(String);

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for ReadError {}

/// Reads one report after another, however they are spaced. A witness on its own counts as a report.
pub fn read_reports(text: &str) -> Result<Vec<SavedReport>, ReadError> {
    let (mut reports, mut allowance) = (Vec::new(), MAX_UNROLLED_STEPS);
    for value in serde_json::Deserializer::from_str(text).into_iter::<Value>() {
        let value = value.map_err(|error| ReadError(format!("it is not JSON: {error}")))?;
        let path = if reports.is_empty() { String::new() } else { format!("(report {})", reports.len() + 1) };
        reports.push(report(&Node { value: &value, path }, &mut allowance)?);
    }
    if reports.is_empty() { Err(ReadError("it is empty".to_owned())) } else { Ok(reports) }
}

/// A value, and the way to it for messages.
struct Node<'v> {
    value: &'v Value,
    path: String,
}

impl<'v> Node<'v> {
    fn error(&self, problem: &str) -> ReadError {
        match self.path.trim_start_matches('.') {
            "" => ReadError(format!("it {problem}")),
            path => ReadError(format!("`{path}` {problem}")),
        }
    }

    fn expected(&self, what: &str) -> ReadError {
        self.error(&format!("should be {what}, but is {}", printable(&shorten(&self.value.to_string(), 40))))
    }

    fn object(&self) -> Result<&'v Map<String, Value>, ReadError> {
        self.value.as_object().ok_or_else(|| self.expected("an object"))
    }

    /// `null` counts as absent.
    fn optional(&self, key: &str) -> Result<Option<Node<'v>>, ReadError> {
        let value = self.object()?.get(key).filter(|value| !value.is_null());
        Ok(value.map(|value| Node { value, path: format!("{}.{key}", self.path) }))
    }

    fn required(&self, key: &str) -> Result<Node<'v>, ReadError> {
        self.optional(key)?.ok_or_else(|| self.error(&format!("has no `{key}`")))
    }

    fn string(&self) -> Result<String, ReadError> {
        self.value.as_str().map(str::to_owned).ok_or_else(|| self.expected("a string"))
    }

    fn optional_string(&self, key: &str) -> Result<Option<String>, ReadError> {
        self.optional(key)?.map(|node| node.string()).transpose()
    }

    fn count<T: TryFrom<u64>>(&self) -> Result<T, ReadError> {
        let number = self.value.as_u64().or_else(|| self.value.as_str()?.parse().ok());
        number.and_then(|number| T::try_from(number).ok()).ok_or_else(|| self.expected("a whole number below 2^64"))
    }

    fn rational(&self) -> Result<Rational, ReadError> {
        let text = self.value.as_str().filter(|text| text.len() <= MAX_NUMBER_LENGTH);
        let number = text.and_then(|text| text.parse().ok()).or_else(|| self.value.as_i64().map(Rational::from));
        number.ok_or_else(|| self.expected("an exact number in a string, such as \"3/2\""))
    }

    /// The elements of the array at `key`; none if it is absent.
    fn list(&self, key: &str) -> Result<impl Iterator<Item = Node<'v>> + use<'v>, ReadError> {
        let array = self.optional(key)?.map(|node| node.value.as_array().ok_or_else(|| node.expected("an array")));
        let path = format!("{}.{key}", self.path);
        let elements = array.transpose()?.into_iter().flatten().enumerate();
        Ok(elements.map(move |(index, value)| Node { value, path: format!("{path}[{index}]") }))
    }
}

fn report(node: &Node<'_>, allowance: &mut usize) -> Result<SavedReport, ReadError> {
    if node.optional("steps")?.is_some() {
        return Ok(SavedReport { witnesses: vec![witness(node, "run".into(), allowance)?], ..SavedReport::default() });
    }
    let format: u64 = node.required("format")?.count()?;
    if format != FORMAT {
        return Err(node.error(&format!("is in format {format}, and this itac reads format {FORMAT}")));
    }
    let mut saved = SavedReport { file: node.optional_string("file")?, ..SavedReport::default() };
    if let Some(defines) = node.optional("defines")? {
        for (name, value) in defines.object()? {
            saved.defines.push((name.clone(), Node { value, path: defines.path.clone() }.string()?));
        }
    }
    if let Some(flags) = node.optional("table_flags")? {
        let pairs = serde_json::from_value(flags.value.clone());
        saved.table_flags = pairs.map_err(|_| flags.error("is not a list of flags, each with its value"))?;
    }
    let runs: Vec<_> =
        node.list("runs")?.map(|run| witness(&run, String::new(), allowance)).collect::<Result<_, _>>()?;
    for result in node.list("results")? {
        if let Some(found) = result.optional("witness")? {
            let name = result.required("name")?.string()?;
            saved.witnesses.push(match found.optional("part_of")? {
                Some(reference) => SavedWitness { name, ..part(&reference, end(&found)?, &runs)? },
                None => witness(&found, name, allowance)?,
            });
        }
    }
    if let Some(found) = node.optional("witness")? {
        saved.witnesses.push(witness(&found, "run".into(), allowance)?);
    }
    if let Some(error) = node.optional("error")? {
        let found = witness(&error.required("witness")?, "model error".into(), allowance)?;
        saved.witnesses.push(SavedWitness { leads_to_error: true, ..found });
    }
    Ok(saved)
}

fn witness(node: &Node<'_>, name: String, allowance: &mut usize) -> Result<SavedWitness, ReadError> {
    node.required("steps")?;
    let items = node.list("steps")?.map(|step| item(&step, allowance)).collect::<Result<_, _>>()?;
    let is_schedule = match node.optional_string("kind")?.as_deref() {
        None => false,
        Some(SCHEDULE) => true,
        Some(_) => return Err(node.required("kind")?.expected(&format!("\"{SCHEDULE}\""))),
    };
    let mut values = Vec::new();
    if let Some(parameters) = node.optional("parameters")? {
        for (name, value) in parameters.object()? {
            values.push((name.clone(), Node { value, path: parameters.path.clone() }.rational()?));
        }
    }
    Ok(SavedWitness { name, leads_to_error: false, is_schedule, items, part: None, end: end(node)?, values })
}

fn end(node: &Node<'_>) -> Result<RunEnd, ReadError> {
    match node.optional_string("end")?.as_deref() {
        None | Some("reached") => Ok(RunEnd::Reached),
        Some("deadlock") => Ok(RunEnd::Deadlock),
        Some("loop") => Ok(RunEnd::Loop { start: node.required("loop_start")?.count()? }),
        Some(_) => Err(node.required("end")?.expected("\"reached\", \"deadlock\" or \"loop\"")),
    }
}

fn part(node: &Node<'_>, end: RunEnd, runs: &[SavedWitness]) -> Result<SavedWitness, ReadError> {
    let (number, count) = (node.required("run")?, node.required("steps")?);
    let run = runs
        .get(number.count::<usize>()?)
        .filter(|run| run.is_schedule && run.items.iter().all(|it| it.times.is_none()));
    let run = run.ok_or_else(|| number.expected("the number of a schedule in `runs` that has no `repeat`"))?;
    let (steps, wait) =
        (count.count()?, node.optional("wait")?.map(|wait| wait.rational()).transpose()?.unwrap_or_default());
    if steps > run.items.len() {
        return Err(count.expected(&format!("at most {}", run.items.len())));
    }
    if end != RunEnd::Reached && (end != run.end || steps < run.items.len() || !wait.is_zero()) {
        return Err(node.error("ends in a deadlock or a loop, and is not the whole of a run that ends so"));
    }
    Ok(SavedWitness { part: Some(SavedPart { steps, wait, end_of_run: run.end }), end, ..run.clone() })
}

/// The JSON parser bounds the depth of this recursion.
fn item(node: &Node<'_>, allowance: &mut usize) -> Result<SavedItem, ReadError> {
    let Some(times) = node.optional("repeat")? else {
        return Ok(SavedItem { times: None, steps: vec![step(node)?] });
    };
    node.required("steps")?;
    let mut steps = Vec::new();
    for inner in node.list("steps")? {
        let SavedItem { times, steps: turn } = item(&inner, allowance)?;
        let turns = usize::try_from(times.unwrap_or(1)).unwrap_or(usize::MAX);
        if times.is_some() {
            let cost = turn.iter().map(SavedStep::weight).sum::<usize>().saturating_mul(turns);
            *allowance = allowance.checked_sub(cost).ok_or_else(|| {
                inner.error(&format!("is a `repeat` in a `repeat`; those may stand for {MAX_UNROLLED_STEPS} steps"))
            })?;
        }
        steps.extend(turn.iter().cycle().take(turn.len() * turns).cloned());
    }
    Ok(SavedItem { times: Some(times.count()?), steps })
}

impl SavedStep {
    /// 1 for an ordinary step, and more for one that takes more memory to copy.
    fn weight(&self) -> usize {
        let length = |name: &Option<String>| name.as_ref().map_or(0, String::len);
        let edges = self.edges.iter().map(|edge| 100 + edge.automaton.len() + length(&edge.from) + length(&edge.to));
        let joins = self.joins.iter().map(|name| 24 + name.len());
        1 + (edges.chain(joins).sum::<usize>() + length(&self.action) + self.delay.bits() as usize / 4) / 256
    }
}

fn step(node: &Node<'_>) -> Result<SavedStep, ReadError> {
    let edge = |node: Node<'_>| {
        Ok(SavedEdge {
            automaton: node.required("automaton")?.string()?,
            edge: node.required("edge")?.count()?,
            from: node.optional_string("from")?,
            to: node.optional_string("to")?,
        })
    };
    Ok(SavedStep {
        delay: node.required("delay")?.rational()?,
        action: node.optional_string("action")?,
        edges: node.list("edges")?.map(edge).collect::<Result<_, _>>()?,
        joins: node.list("joins")?.map(|name| name.string()).collect::<Result<_, _>>()?,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mistakes_are_named_with_their_place() {
        let nested = r#"{"steps":[{"repeat":2,"steps":[{"repeat":18446744073709551615,"steps":[{"delay":"1"}]}]}]}"#;
        for (text, message) in [
            (" ", "it is empty"),
            ("{\"format\":", "it is not JSON: EOF while parsing a value at line 1 column 10"),
            ("[]", "it should be an object, but is []"),
            ("{}", "it has no `format`"),
            (r#"{"format":2}"#, "it is in format 2, and this itac reads format 1"),
            (r#"{"steps":[{"delay":0.5}]}"#, "`steps[0].delay` should be an exact number in a string"),
            (r#"{"steps":[{"delay":"1/0"}]}"#, "`steps[0].delay` should be an exact number in a string"),
            (r#"{"steps":[],"end":"loop"}"#, "it has no `loop_start`"),
            (r#"{"format":1,"results":[{"name":"a","witness":{}}]}"#, "`results[0].witness` has no `steps`"),
            (nested, "`steps[0].steps[0]` is a `repeat` in a `repeat`"),
            (&"[".repeat(100_000), "it is not JSON: recursion limit exceeded"),
        ] {
            let error = read_reports(text).unwrap_err().to_string();
            assert!(error.starts_with(message), "{error}");
        }
    }

    #[test]
    fn an_inner_repeat_is_unrolled() {
        let text = r#"{"steps":[{"repeat":9,"steps":[{"repeat":3,"steps":[{"delay":"1"},{"delay":2}]}]}],"new":0}"#;
        let item = &read_reports(text).unwrap()[0].witnesses[0].items[0];
        assert_eq!((item.times, item.steps.len()), (Some(9), 6));
    }
}
