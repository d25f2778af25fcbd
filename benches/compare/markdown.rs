//! The text of the result.

use std::fs;
use std::path::Path;

use crate::probe::Sample;
use crate::{Bench, Result};

const BEGIN: &str = "<!-- begin benchmark -->\n";
const END: &str = "<!-- end benchmark -->";

/// A titled table; nothing if there are no rows.
pub fn table(title: &str, head: &[&str], rows: Vec<Vec<String>>) -> String {
    if rows.is_empty() {
        return String::new();
    }
    let body: String = rows.iter().map(|cells| format!("| {} |\n", cells.join(" | "))).collect();
    format!("### {title}\n\n| {} |\n|{}\n{body}", head.join(" | "), "---|".repeat(head.len()))
}

/// Shows a row as soon as it is measured.
pub fn progress(cells: Vec<String>) -> Vec<String> {
    eprintln!("{}", cells.join(" | "));
    cells
}

/// At least two significant digits.
pub fn figure(value: f64) -> String {
    let decimals = [9.95, 0.995, 0.0995].iter().filter(|limit| value < **limit).count();
    format!("{value:.decimals$}")
}

pub fn time(seconds: f64) -> String {
    if seconds < 0.9995 { format!("{} ms", figure(seconds * 1000.0)) } else { format!("{} s", figure(seconds)) }
}

/// `1.5 s, 20 MiB`.
pub fn cost(sample: &Sample) -> String {
    let over = if sample.is_capped { "over " } else { "" };
    format!("{over}{}, {} MiB", time(sample.seconds), figure(sample.mebibytes))
}

pub fn met(is_met: bool) -> String {
    if is_met { "yes" } else { "**no**" }.to_owned()
}

pub fn machine(bench: &Bench) -> String {
    let field = |file: &str, key: &str| {
        let text = fs::read_to_string(file).ok()?;
        Some(text.lines().find(|line| line.starts_with(key))?.split_once(':')?.1.trim().to_owned())
    };
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let mut parts = vec![format!("{} {}", std::env::consts::OS, std::env::consts::ARCH)];
    parts.extend(field("/proc/cpuinfo", "model name"));
    parts.push(format!("{cores} cores"));
    let kibibytes = field("/proc/meminfo", "MemTotal").and_then(|text| text.trim_end_matches(" kB").parse().ok());
    parts.extend(kibibytes.map(|kibibytes: f64| format!("{:.0} GiB", kibibytes / 1024.0 / 1024.0)));
    let peers: Vec<&str> =
        bench.peers.iter().map(|peer| peer.name()).chain(bench.has_pyrta.then_some("pyRTA")).collect();
    let peers = if peers.is_empty() { "none".to_owned() } else { peers.join(", ") };
    format!("Machine: {}. Peers: {peers}. Cap: {}.\n", parts.join(", "), time(bench.itac.cap.as_secs_f64()))
}

/// Replaces what stands between the page's two markers.
pub fn write_page(path: &Path, text: &str) -> Result<()> {
    let page = fs::read_to_string(path)?;
    let parts = page.split_once(BEGIN).and_then(|(before, rest)| Some((before, rest.split_once(END)?.1)));
    let (before, after) = parts.ok_or_else(|| format!("{} has no `{}` and `{END}`", path.display(), BEGIN.trim()))?;
    Ok(fs::write(path, format!("{before}{BEGIN}\n{text}\n{END}{after}"))?)
}
