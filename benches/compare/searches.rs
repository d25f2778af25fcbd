//! Safety checks: itac beside each peer, and two threads beside one.

use crate::itac::{Job, answers, is_answered, report};
use crate::markdown::{self, cost, figure, met, progress};
use crate::peer::Peer;
use crate::probe::{self, Sample};
use crate::{Bench, Result};

/// One safety check of a file in benches/models. Each holds, so every tool must search the whole state space.
struct Search {
    model: &'static str,
    size: Option<u32>,
    check: &'static str,
    peers: Peers,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Peers {
    Polyhedral,
    /// They are known to reach the cap.
    SlowPolyhedral,
    Timed,
    /// TChecker's default order, breadth first, is not its best here.
    TimedInBothOrders,
    /// They reach the cap at a smaller size.
    None,
}

const fn search(model: &'static str, size: u32, check: &'static str, peers: Peers) -> Search {
    Search { model, size: Some(size), check, peers }
}

const SEARCHES: &[Search] = &[
    search("nested", 5, "budget", Peers::Polyhedral),
    search("windows", 6, "reach", Peers::Polyhedral),
    Search { model: "primes", size: None, check: "product", peers: Peers::Polyhedral },
    search("sporadic", 4, "deadlines", Peers::Polyhedral),
    search("sporadic", 5, "deadlines", Peers::SlowPolyhedral),
    search("sporadic", 6, "deadlines", Peers::None),
    search("fischer", 8, "exclusion", Peers::Timed),
    search("fischer", 9, "exclusion", Peers::Timed),
    search("csma_cd", 9, "detected", Peers::Timed),
    search("train_gate", 5, "exclusion", Peers::Timed),
    search("token_ring", 11, "returns", Peers::TimedInBothOrders),
    search("tanks", 21, "never_full", Peers::Polyhedral),
    search("cyclic", 5, "budget", Peers::Polyhedral),
];

/// Threads are compared on searches that take one thread longer than this many seconds.
const LONG_SEARCH: f64 = 1.0;
const THREAD_TARGET: f64 = 1.5;

impl Search {
    fn name(&self) -> String {
        self.size.map_or_else(|| self.model.to_owned(), |size| format!("{} N={size}", self.model))
    }

    fn job(&self) -> Job {
        let size = self.size.map(|size| format!("-D N={size}")).unwrap_or_default();
        Job::model(self.model, &format!("{size} --only {}", self.check))
    }

    fn is_run_by(&self, peer: Peer, skip_slow: bool) -> bool {
        match peer {
            Peer::TChecker => matches!(self.peers, Peers::Timed | Peers::TimedInBothOrders),
            Peer::TCheckerDepthFirst => self.peers == Peers::TimedInBothOrders,
            Peer::Phaver | Peer::Imitator => {
                self.peers == Peers::Polyhedral || (self.peers == Peers::SlowPolyhedral && !skip_slow)
            }
        }
    }

    fn verify(&self, bench: &mut Bench, threads: usize) -> Result<Sample> {
        let own = bench.itac.verify(&self.job(), threads)?;
        let answer = answers(&own).pop().map(|answer| answer.1);
        if !own.is_capped && !matches!(answer.as_deref(), Some("holds" | "unknown")) {
            bench.problems.push(format!("{}: itac does not say `holds`: {}{}", self.name(), own.output, own.errors));
        }
        Ok(own)
    }

    fn ask(&self, bench: &mut Bench, peer: Peer) -> Result<Sample> {
        let place = format!("{}, {}", self.name(), peer.name());
        let exported = peer.export(&bench.itac, &self.job())?.map_err(|why| format!("{place}: {why}"))?;
        let goal = exported.goals().pop().ok_or_else(|| format!("{place}: the check is not exported"))?;
        let ran = probe::median(&exported.command(&bench.itac, &goal.name)?, bench.itac.folder(), bench.itac.cap)?;
        let verdict = exported.is_reachable(&bench.itac, &goal.name, &ran).map(|found| goal.verdict(found));
        if !ran.is_capped && verdict != Some("holds") {
            bench.problems.push(format!("{place}: the peer does not say `holds`: {}{}", ran.output, ran.errors));
        }
        Ok(ran)
    }
}

pub fn names() -> impl Iterator<Item = String> {
    SEARCHES.iter().map(Search::name)
}

fn wanted(bench: &Bench) -> Vec<&'static Search> {
    SEARCHES.iter().filter(|search| bench.options.wants(&search.name())).collect()
}

/// The least ratio of speeds and the greatest ratio of memory that itac aims for.
fn target(peer: Peer) -> Option<(f64, f64)> {
    match peer {
        Peer::Phaver => Some((10.0, 0.5)),
        Peer::TChecker => Some((1.0, 1.0)),
        Peer::Imitator | Peer::TCheckerDepthFirst => None,
    }
}

pub fn against_peers(bench: &mut Bench) -> Result<String> {
    let mut rows = Vec::new();
    for search in wanted(bench) {
        let own = search.verify(bench, 1)?;
        let report = report(&own);
        let states = report["results"][0]["states"].as_u64().map(|states| states.to_string()).unwrap_or_default();
        let gave_up = if is_answered(&own) || own.is_capped { "" } else { "unknown after " };
        let start = [search.name(), states, format!("{gave_up}{}", cost(&own))];
        let mut peers = bench.peers.clone();
        peers.retain(|peer| search.is_run_by(*peer, bench.options.skip_slow));
        if peers.is_empty() {
            rows.push(progress([&start[..], &vec![String::new(); 6]].concat()));
        }
        for peer in peers {
            let other = search.ask(bench, peer)?;
            rows.push(progress([&start[..], &comparison(peer, &own, &other)].concat()));
        }
    }
    let head = ["Model", "Zones", "itac", "Peer", "Peer's cost", "Speed", "Memory", "Target", "Met"];
    Ok(markdown::table("Beside the peers, on one thread", &head, rows))
}

fn comparison(peer: Peer, own: &Sample, other: &Sample) -> [String; 6] {
    let (speed, memory) = (other.seconds / own.seconds, own.mebibytes / other.mebibytes);
    let ratio = |value: f64, if_peer_capped: &str| match (is_answered(own), other.is_capped) {
        (false, _) => String::new(),
        (true, true) => format!("{if_peer_capped} {}×", figure(value)),
        (true, false) => format!("{}×", figure(value)),
    };
    let (aim, outcome) = target(peer).map_or_else(Default::default, |(least_speed, most_memory)| {
        let is_met = is_answered(own) && speed >= least_speed && memory <= most_memory;
        // A peer that was stopped might have needed any amount more.
        let outcome = if !is_met && other.is_capped && is_answered(own) { "not shown".into() } else { met(is_met) };
        (format!("≥ {least_speed}×, ≤ {most_memory}×"), outcome)
    });
    [peer.name().to_owned(), cost(other), ratio(speed, "over"), ratio(memory, "under"), aim, outcome]
}

pub fn threads(bench: &mut Bench) -> Result<String> {
    let mut rows = Vec::new();
    for search in wanted(bench) {
        let one = search.verify(bench, 1)?;
        if one.seconds > LONG_SEARCH && is_answered(&one) {
            let two = search.verify(bench, 2)?;
            let speed = one.seconds / two.seconds;
            let (ratio, aim) = (format!("{speed:.2}×"), format!("≥ {THREAD_TARGET}×"));
            let is_met = is_answered(&two) && speed >= THREAD_TARGET;
            rows.push(progress(vec![search.name(), cost(&one), cost(&two), ratio, aim, met(is_met)]));
        }
    }
    let head = ["Model", "One thread", "Two threads", "Speed", "Target", "Met"];
    Ok(markdown::table("Two threads, on the searches longer than a second", &head, rows))
}
