//! More than two channels, in and out.

use graph_compiler::*;

use crate::support::*;

/// Each channel of the input holds its own number, and two notes are held.
struct Numbered;

impl Host for Numbered {
    fn before_block(&mut self, frame: u64, input: &mut BlockInput) {
        input.channels_mut(32).zip(1u8..).for_each(|(sound, number)| sound.fill(number.into()));
        (0..2)
            .filter(|_| frame == 0)
            .for_each(|id| _ = input.push(0, Event::new(EventKind::On, id, 100.0, 1.0).into()));
    }
}

fn last_frame(engine: &mut Engine, channels: usize) -> Vec<f32> {
    let mut samples = vec![9.0; 1000 * channels];
    without_allocating(|| engine.render_channels(&mut samples, channels, &mut Numbered));
    samples.split_off(999 * channels)
}

fn compiled(patch: &Patch) -> Program {
    Compiler::new(&REGISTRY).compile(patch).unwrap()
}

#[test]
fn outputs_and_inputs_take_the_pair_that_begins_at_their_channel() {
    let program = compiled(&patch(
        r#"i = AudioIn "channel": 31; o = Output "channel": 4; i.left -> o.left; i.right -> o.right
        j = AudioIn "channel": 2; p = Output "channel": 2; j.left -> p.left; q = Output "left": 0.5"#,
    ));
    assert_eq!((program.input_channels(), program.output_channels()), (32, 5));
    let (mut engine, mut controller) = Engine::new(program, RATE);
    assert_eq!(last_frame(&mut engine, 6), [0.5, 2.5, 2.0, 31.0, 32.0, 0.0]);
    assert_eq!(last_frame(&mut engine, 1), [0.5]);
    controller.update(compiled(&patch(r#"q = Output "left": 0.5"#)));
    assert_eq!(last_frame(&mut engine, 6), [0.5, 0.5, 0.0, 0.0, 0.0, 0.0]);
}

#[test]
fn other_channels_lead_out_of_voices_and_sounits_and_have_their_own_limiter() {
    let outer = r#"voices: 2; n = NoteIn; s = Sounit "patch": "inner"; n.notes -> s.notes; o = Output "channel": 5, "limit": true; s.left -> o.left"#;
    let inner = r#"voices: 2; main = Output "left": 3; rear = Output "channel": 3, "left": 1, "right": 2"#;
    let (mut engine, _controller) = Engine::new(compiled(&patch_with(outer, &[("inner", inner)])), RATE);
    let frame = last_frame(&mut engine, 6);
    assert_eq!(frame[..4], [0.0, 0.0, 2.0, 4.0]);
    assert!(frame[4..].iter().all(|sample| (0.7..=1.0).contains(sample)), "{frame:?}");
}

#[test]
fn a_channel_outside_the_range_is_refused() {
    for node in [r#"Output "channel": 0"#, r#"Output "channel": 32"#, r#"AudioIn "channel": 1.5"#] {
        assert!(complaints(&patch(&format!("n = {node}"))).concat().contains("from 1 to 31"), "{node}");
    }
}
