//! Takes the messages and their numbers out of a packet.

use rosc::{OscPacket, OscType};

/// Each message's address pattern and arguments, in order. An argument that is not a number is `None`.
pub fn read(packet: &[u8]) -> Vec<(String, Vec<Option<f32>>)> {
    let (mut waiting, mut messages) = (vec![packet], Vec::new());
    while let Some(packet) = waiting.pop() {
        let Some(bundle) = packet.strip_prefix(b"#bundle\0") else {
            messages.extend(message(packet.to_vec()));
            continue;
        };
        // After the time tag, each element has its size before it.
        let mut rest = bundle.get(8..).unwrap_or_default();
        let elements = std::iter::from_fn(|| {
            let (size, later) = rest.split_first_chunk()?;
            let (element, later) = later.split_at_checked(u32::from_be_bytes(*size) as usize)?;
            rest = later;
            Some(element)
        });
        waiting.extend(Vec::from_iter(elements).into_iter().rev());
    }
    messages
}

fn message(mut bytes: Vec<u8>) -> Option<(String, Vec<Option<f32>>)> {
    // rosc refuses a symbol, which is a string but for its tag.
    let tags_start = (bytes.iter().position(|&byte| byte == 0)? + 1).next_multiple_of(4);
    let tags = bytes.iter_mut().skip(tags_start).take_while(|tag| **tag != 0);
    tags.filter(|tag| **tag == b'S').for_each(|tag| *tag = b's');
    // The oldest senders leave out an empty list of tags.
    bytes.extend(if bytes.len() == tags_start { &b",\0\0\0"[..] } else { &[] });
    let OscPacket::Message(message) = rosc::decoder::decode_udp(&bytes).ok()?.1 else { return None };
    let arguments = if message.args.is_empty() { vec![OscType::Inf] } else { message.args };
    Some((message.addr, arguments.into_iter().map(number).collect()))
}

fn number(argument: OscType) -> Option<f32> {
    let number = match argument {
        OscType::Float(number) => number,
        OscType::Double(number) => number as f32,
        OscType::Int(number) => number as f32,
        OscType::Long(number) => number as f32,
        OscType::Bool(is_on) => is_on.into(),
        // OSC's "bang".
        OscType::Inf => 1.0,
        _ => return None,
    };
    number.is_finite().then_some(number)
}
