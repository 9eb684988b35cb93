//! Works out what sort of control has been moved.

use graph_compiler::{ControllerId, Dial, Mapping, PortRef, Relative};

/// The mapping for the control that sent most of `moves`.
pub fn infer(moves: &[(Dial, f32)], to: PortRef) -> Option<Mapping> {
    let moves: Vec<_> = (moves.iter())
        .filter_map(|&(dial, position)| match dial {
            Dial::Controller { channel, source } => Some((channel, source, (position * 127.0).round() as u8)),
            _ => None,
        })
        .collect();
    let values_of = |wanted: (Option<u8>, ControllerId)| {
        moves.iter().filter(move |sent| (sent.0, sent.1) == wanted).map(|sent| sent.2)
    };
    // Every controller below 64 also looks like half of a pair, and 120 and above are commands.
    let candidates =
        moves.iter().rev().filter(|sent| matches!(sent.1, ControllerId::Cc(..120) | ControllerId::Nrpn(_)));
    let &(channel, source, _) = candidates.max_by_key(|sent| values_of((sent.0, sent.1)).count())?;

    let mut mapping = Mapping::new(source, to);
    mapping.channel = channel.map(|channel| channel + 1);
    if let ControllerId::Cc(number) = source {
        let has_sent = |number| values_of((channel, ControllerId::Cc(number))).next().is_some();
        if number < 64 && has_sent(number % 32) && has_sent(number % 32 + 32) {
            mapping.source = ControllerId::Cc14(number % 32);
        } else {
            mapping.relative = relative_encoding(&values_of((channel, source)).collect::<Vec<_>>());
        }
    }
    Some(mapping)
}

/// An ordinary knob never sends one value twice running. An endless encoder does, and only small steps.
fn relative_encoding(values: &[u8]) -> Option<Relative> {
    let all = |is_step: fn(u8) -> bool| values.iter().all(|&value| is_step(value));
    if values.len() < 3 || values.windows(2).all(|pair| pair[0] != pair[1]) {
        None
    } else if all(|value| matches!(value, 1..=15 | 113..=127)) {
        Some(Relative::TwosComplement)
    } else if all(|value| matches!(value, 49..=79)) {
        Some(Relative::BinaryOffset)
    } else {
        all(|value| matches!(value, 1..=15 | 65..=79)).then_some(Relative::SignMagnitude)
    }
}
