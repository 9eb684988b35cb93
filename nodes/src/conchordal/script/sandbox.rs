//! An interpreter that reaches no file, clock or terminal, and always ends.

use std::cell::Cell;

use graph_compiler::Quota;
use rhai::{Array, Dynamic, Engine, EvalAltResult, FnPtr, Map, Position};

/// Copying this many items counts as one operation.
const ITEMS_AN_OPERATION: u64 = 8;
/// Values are freed by recursion, so a long chain of closures would overflow the stack.
const DEEPEST_VALUE: usize = 256;

pub fn sandboxed_engine() -> Engine {
    let (mut engine, operations) = (Engine::new(), u64::from(Quota::ScriptOperations.get()));
    engine.set_module_resolver(rhai::module_resolvers::DummyModuleResolver).disable_symbol("eval");
    engine.on_print(|_| {}).on_debug(|_, _, _| {});
    engine.register_fn("sleep", |_: i64| ()).register_fn("sleep", |_: f64| ());
    engine.set_max_operations(operations).set_max_call_levels(24).set_max_expr_depths(64, 32);
    engine.set_max_string_size(1 << 12).set_max_array_size(1 << 12).set_max_map_size(1 << 10);

    // One operation can copy a whole variable, so each use of a variable is also charged by its size.
    let items_left = Cell::new(operations * ITEMS_AN_OPERATION);
    #[expect(deprecated, reason = "rhai marks it so because it may change")]
    engine.on_var(move |name, _, context| {
        let charged = context.scope().get(name).map_or(Ok(()), |value| charge(value, 0, &items_left));
        charged.map(|()| None)
    });
    engine
}

fn charge(value: &Dynamic, depth: usize, items_left: &Cell<u64>) -> Result<(), Box<EvalAltResult>> {
    let left = items_left.get().checked_sub(1);
    items_left.set(left.ok_or(EvalAltResult::ErrorTooManyOperations(Position::NONE))?);
    let inner = |item: &Dynamic| charge(item, depth + 1, items_left);
    if depth > DEEPEST_VALUE {
        Err(format!("a value is nested more than {DEEPEST_VALUE} deep").into())
    } else if value.is_shared() {
        // The lock ends the descent if a closure has captured itself.
        value.clone().write_lock::<Dynamic>().map_or(Ok(()), |own| charge(&own, depth, items_left))
    } else if let Some(array) = value.read_lock::<Array>() {
        array.iter().try_for_each(inner)
    } else if let Some(map) = value.read_lock::<Map>() {
        map.values().try_for_each(inner)
    } else if let Some(closure) = value.read_lock::<FnPtr>() {
        closure.iter_curry().try_for_each(inner)
    } else {
        Ok(())
    }
}
