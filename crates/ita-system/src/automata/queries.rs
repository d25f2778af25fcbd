//! The queries in terms of the generated automata. They look only at the configurations between steps.

use ita_model::system::Timing;
use ita_model::{Extreme, Formula, Limit, Measure, Query, QueryKind};

use super::network::Network;
use super::task::Phase;
use super::terms::{TRUE, all};

pub fn translate(network: &Network, query: &Query) -> Query {
    let kind = match &query.kind {
        QueryKind::Check(check) => QueryKind::Check(formula(network, check)),
        QueryKind::Measure(extreme, asked) => QueryKind::Measure(*extreme, measure(network, *extreme, asked)),
        QueryKind::Limits(limits) => {
            let limit = |limit: &Limit| Limit {
                measure: measure(network, limit.extreme(), &limit.measure),
                bound: network.translation.bound(&limit.bound),
            };
            QueryKind::Limits(limits.iter().map(limit).collect())
        }
    };
    Query {
        kind,
        premise: query.premise.as_ref().map(|premise| seen(network, premise)),
        name: query.name.clone(),
        span: query.span,
    }
}

fn measure(network: &Network, extreme: Extreme, measure: &Measure) -> Measure {
    match measure {
        Measure::Value { of, when } => Measure::Value { of: network.translation.form(of), when: seen(network, when) },
        Measure::Delay { from, to } => Measure::Delay { from: seen(network, from), to: seen(network, to) },
        Measure::Timing(timing) => match network.observers.get(&(extreme, timing.clone())) {
            Some(observer) => observer.measure(network),
            // A younger job is measured once it is the oldest.
            None => {
                let task = &network.scheduler.tasks[&timing.tasks()[0]];
                let counts = if let Timing::Latency(_) = timing {
                    task.is(|phase: Phase| phase.point().is_none())
                } else {
                    TRUE
                };
                Measure::Value { of: task.age(), when: Formula::Atom(all([task.is_busy(), counts])) }
            }
        },
    }
}

/// The formula holds, and this is a position of the source's run.
fn seen(network: &Network, of: &Formula) -> Formula {
    Formula::and([Formula::Atom(network.between_steps.clone()), formula(network, of)])
}

fn formula(network: &Network, of: &Formula) -> Formula {
    let where_seen = |hold: &Formula| match hold {
        _ if *hold == Formula::TRUE => Formula::TRUE,
        _ => seen(network, &hold.clone().negated()).negated(),
    };
    match of {
        Formula::Atom(condition) => Formula::Atom(network.translation.condition(condition)),
        Formula::Until { hold, goal, bound } => Formula::until(
            where_seen(hold),
            seen(network, goal),
            bound.as_ref().map(|it| network.translation.bound(it)),
        ),
        Formula::Since { hold, goal } => {
            Formula::Since { hold: where_seen(hold).into(), goal: seen(network, goal).into() }
        }
        Formula::Next(bound, operand) => Formula::Next(network.translation.bound(bound), seen(network, operand).into()),
        Formula::Last(bound, operand) => Formula::Last(network.translation.bound(bound), seen(network, operand).into()),
        _ => of.map_operands(&mut |operand| formula(network, operand)),
    }
}
