//! Alone in its process, since any other thread could take the records that it prepares.

use assert_no_alloc::{AllocDisabler, assert_no_alloc, violation_count};
use graph_compiler::{Compiler, Engine, Patch, Score};

#[global_allocator]
static ALLOCATOR: AllocDisabler = AllocDisabler;

#[test]
fn a_prepared_audio_thread_does_not_allocate_even_for_its_first_block() {
    let text = r#"Patch(format: 1, nodes: {"saw": (kind: "Oscillator", set: {"shape": "Saw"}), "out": (kind: "Output")},
        cables: [(from: "saw.out", to: "out.left")])"#;
    let program = Compiler::new(&reedbed_nodes::registry()).compile(&Patch::parse(text).unwrap()).unwrap();
    let (mut engine, controller) = Engine::new(program, 48_000);
    controller.prepare_for_audio_thread();
    let first_block = || {
        assert_no_alloc(|| engine.render(&mut [[0.0; 2]; 64], &mut Score::default()));
        violation_count()
    };
    assert_eq!(std::thread::scope(|scope| scope.spawn(first_block).join().unwrap()), 0);
}
