//! Sharing columns among stretches: to scale where every delay stays visible, and logarithmically where not.

use ita_math::Rational;

/// The fewest columns in which a stretch and the tick that begins it can be told apart.
const VISIBLE: usize = 2;

pub(super) enum Need {
    /// A positive duration.
    Time(Rational),
    /// No time to show, but a wish for this many columns.
    Columns(usize),
}

/// The columns of each stretch, at least 1, and whether durations are to scale.
/// The sum is at most `total` if that allows one for each.
pub(super) fn share(needs: &[Need], total: usize) -> (Vec<usize>, bool) {
    let fair = (total / needs.len().max(1)).max(1);
    let columns = |need: &Need| match need {
        Need::Time(_) => 0,
        Need::Columns(wish) => (*wish).clamp(1, fair),
    };
    let mut widths: Vec<usize> = needs.iter().map(columns).collect();
    let timed = needs.iter().enumerate().filter_map(|(index, need)| match need {
        Need::Time(duration) => Some((index, duration)),
        Need::Columns(_) => None,
    });
    let (places, durations): (Vec<usize>, Vec<&Rational>) = timed.unzip();
    let Some(&shortest) = durations.iter().min() else { return (widths, true) };
    let ratio = |duration: &&Rational| duration.checked_div(shortest).map_or(1.0, |ratio| ratio.to_f64().min(1e100));
    let mut weights: Vec<f64> = durations.iter().map(ratio).collect();
    let room = total.saturating_sub(widths.iter().sum()).max(places.len());
    let to_scale = weights.iter().sum::<f64>() * VISIBLE as f64 <= room as f64;
    let mut floor = 0;
    if !to_scale {
        weights.iter_mut().for_each(|weight| *weight = weight.log2() + 0.5);
        floor = (room / places.len() / 2).max(VISIBLE).min(room / places.len());
    }
    let (spare, sum) = ((room - floor * places.len()) as f64, weights.iter().sum::<f64>());
    let (mut covered, mut given) = (0.0, 0);
    for (place, weight) in places.into_iter().zip(weights) {
        covered += weight;
        let end = (spare * covered / sum).round() as usize;
        widths[place] = (floor + end - given).max(1);
        given = end;
    }
    (widths, to_scale)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn time(text: &str) -> Need {
        Need::Time(text.parse().unwrap())
    }

    #[test]
    fn similar_delays_are_to_scale() {
        assert_eq!(share(&[time("1"), Need::Columns(4), time("3")], 44), (vec![10, 4, 30], true));
    }

    #[test]
    fn very_different_delays_keep_their_order() {
        let (widths, to_scale) = share(&[time("1/1000000"), time("1000000"), time("1")], 60);
        assert!(!to_scale && VISIBLE <= widths[0] && widths[0] < widths[2] && widths[2] < widths[1], "{widths:?}");
        assert_eq!(widths.iter().sum::<usize>(), 60);
    }
}
