//! The functions that a script can call.

use std::cell::RefCell;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::rc::Rc;

use graph_compiler::{PortType, Quota};
use rhai::{Array, Dynamic, Engine, EvalAltResult, FnPtr, Module, NativeCallContext, Token};

use super::builder::{GroupId, TimelineBuilder};
use super::sandbox::sandboxed_engine;
use super::species::{Change, KNOBS, Species, presets};
use super::timeline::{Setting, Timeline};
use crate::conchordal::life::{PhonationType, Placement, Spawn, pitch_of};

const MOST_ARGUMENTS: usize = 8;

type Shared = Rc<RefCell<TimelineBuilder>>;
type Fallible<T> = Result<T, Box<EvalAltResult>>;

/// A placement, and for `consonance` the frequency that its range is counted from.
#[derive(Clone, Copy)]
struct Strategy(Placement, f32);

/// Runs a script to its end. An error starts with the line and column.
pub fn run(text: &str) -> Result<Timeline, String> {
    let (builder, mut engine) = (Shared::default(), sandboxed_engine());
    register_species(&mut engine, &builder);
    register_strategies(&mut engine);
    register_time(&mut engine, &builder);
    register_scopes(&mut engine, &builder);
    engine.run(text).map_err(|error| describe(*error))?;
    let mut hasher = DefaultHasher::new();
    text.hash(&mut hasher);
    Ok(Timeline { id: hasher.finish(), ..builder.take().finish() })
}

fn describe(mut error: EvalAltResult) -> String {
    let mut position = error.take_position();
    while let EvalAltResult::ErrorInFunctionCall(_, _, inner, _) = error {
        error = *inner;
        position = error.take_position().or_else(position);
    }
    let cause = match error {
        EvalAltResult::ErrorRuntime(cause, _) => cause.to_string(),
        EvalAltResult::ErrorTooManyOperations(_) => {
            let quota = Quota::ScriptOperations;
            format!(
                "the script takes over {} operations. Does a loop never end? If it does end, {}",
                quota.get(),
                quota.advice()
            )
        }
        EvalAltResult::ErrorModuleNotFound(..) => "a script cannot import files".into(),
        // The test of the first letter leaves out missing operators, whose signatures start with their sign.
        EvalAltResult::ErrorFunctionNotFound(ref name, _)
        | EvalAltResult::ErrorVariableNotFound(ref name, _)
            if name.starts_with(char::is_alphabetic) =>
        {
            format!(
                "{error}. Reedbed reads the scripts of Conchordal 0.2; later versions, such as 0.4, have other calls"
            )
        }
        other => other.to_string(),
    };
    format!("line {}, column {}: {cause}", position.line().unwrap_or(1), position.position().unwrap_or(1))
}

fn exact_number(value: &Dynamic) -> Fallible<f64> {
    let number = value.as_float().or_else(|_| value.as_int().map(|whole| whole as f64)).ok();
    number
        .filter(|number| number.abs() < 1e30)
        .ok_or_else(|| format!("expected a finite number, but found `{value}`").into())
}

fn number(value: &Dynamic) -> Fallible<f32> {
    exact_number(value).map(|number| number as f32)
}

fn not_negative(value: &Dynamic) -> Fallible<f64> {
    Some(exact_number(value)?)
        .filter(|number| *number >= 0.0)
        .ok_or_else(|| format!("expected 0 or more, but found {value}").into())
}

/// What a script asks of the knob at `index`. A choice is named in any case, with or without underscores.
fn knob_change(index: usize, value: &Dynamic) -> Fallible<Change> {
    let (choices, given) = (KNOBS[index].knob.choices, value.to_string());
    let is_phonation = KNOBS[index].name == "phonation";
    let chosen = match given.as_str() {
        _ if choices.is_empty() => return Ok(Change::Knob(index, number(value)?)),
        "decay" if is_phonation => return Ok(Change::DecayPhonation),
        "grain" if is_phonation => Some(PhonationType::Field as usize),
        _ => choices.iter().position(|choice| choice.eq_ignore_ascii_case(&given.replace('_', ""))),
    };
    chosen.map(|chosen| Change::Knob(index, chosen as f32)).ok_or_else(|| {
        let others = if is_phonation { ", decay, grain" } else { "" };
        format!("expected one of {}{others}, but found `{given}`", choices.join(", ").to_lowercase()).into()
    })
}

fn register_species(engine: &mut Engine, builder: &Shared) {
    let mut globals = Module::new();
    presets().into_iter().for_each(|(name, species)| _ = globals.set_var(name, species));
    engine.register_global_module(globals.into()).register_fn("derive", |species: Species| species);
    engine.register_type_with_name::<Species>("Species").register_type_with_name::<GroupId>("Group");

    // Registers a method twice: on a species it returns a changed copy, and on a group it changes the group.
    macro_rules! method {
        ($name:expr, |$($argument:ident: $type:ty),+| $change:expr) => {
            let builder = Rc::clone(builder);
            engine.register_fn($name, move |species: Species, $($argument: $type),+| -> Fallible<_> { Ok(species.changed($change)) });
            engine.register_fn($name, move |group: GroupId, $($argument: $type),+| -> Fallible<_> {
                builder.borrow_mut().change(group, $change)?;
                Ok(group)
            });
        };
    }
    // Rhai keeps these two words for later use, but they are the names of knobs.
    #[expect(deprecated, reason = "rhai marks it so because it may change")]
    engine.on_parse_token(|token, _, _| match token {
        Token::Reserved(word) if ["spawn", "sync"].contains(&word.as_str()) => Token::Identifier(word),
        other => other,
    });
    for (index, port) in KNOBS.iter().enumerate() {
        // The rhythms come by cable, and the count is an argument of `create`.
        if port.port_type == PortType::Control && !["rhythms", "count"].contains(&&*port.name) {
            method!(&*port.name, |value: Dynamic| knob_change(index, &value)?);
        }
    }
    method!("timbre", |brightness: Dynamic, width: Dynamic| Change::Timbre(
        number(&brightness)?,
        number(&width)?
    ));
    method!("place", |strategy: Strategy| Change::Place(strategy.0));
    method!("perceptual", |is_on: bool| Change::Perceptual(is_on));
    method!("rebirth", |is_on: bool| Change::Rebirth(is_on));
    method!("adsr", |attack: Dynamic, decay: Dynamic, sustain: Dynamic, release: Dynamic| Change::Adsr([
        not_negative(&attack)? as f32,
        not_negative(&decay)? as f32,
        number(&sustain)?,
        not_negative(&release)? as f32,
    ]));
}

fn register_strategies(engine: &mut Engine) {
    engine.register_type_with_name::<Strategy>("Strategy");
    let between = |spawn, from_hz, to_hz| Placement {
        spawn,
        range: (pitch_of(from_hz), pitch_of(to_hz)),
        distance_erb: 1.0,
        lone_root_hz: None,
    };
    for (name, spawn) in [
        ("consonance_density", Spawn::ConsonanceDensity),
        ("random_log", Spawn::RandomLog),
        ("linear", Spawn::Linear),
    ] {
        engine.register_fn(name, move |from: Dynamic, to: Dynamic| -> Fallible<_> {
            Ok(Strategy(between(spawn, number(&from)?, number(&to)?), 0.0))
        });
    }
    engine.register_fn("consonance", move |root: Dynamic| -> Fallible<_> {
        let root_hz = number(&root)?;
        Ok(Strategy(between(Spawn::Consonance, root_hz, 4.0 * root_hz), root_hz))
    });
    let only_consonance = |strategy: Strategy, method: &str| -> Fallible<_> {
        let is_consonance = strategy.0.spawn == Spawn::Consonance;
        is_consonance.then_some(strategy).ok_or_else(|| format!("only `consonance` has a `{method}`").into())
    };
    engine.register_fn("range", move |strategy, low: Dynamic, high: Dynamic| -> Fallible<_> {
        let Strategy(placement, root_hz) = only_consonance(strategy, "range")?;
        let range = (pitch_of(root_hz * number(&low)?), pitch_of(root_hz * number(&high)?));
        Ok(Strategy(Placement { range, ..placement }, root_hz))
    });
    engine.register_fn("min_dist", move |strategy, distance: Dynamic| -> Fallible<_> {
        let Strategy(placement, root_hz) = only_consonance(strategy, "min_dist")?;
        Ok(Strategy(Placement { distance_erb: number(&distance)?, ..placement }, root_hz))
    });
    engine.register_fn("root_only", move |strategy| -> Fallible<_> {
        let Strategy(placement, root_hz) = only_consonance(strategy, "root_only")?;
        Ok(Strategy(Placement { lone_root_hz: Some(root_hz), ..placement }, root_hz))
    });
}

fn register_time(engine: &mut Engine, builder: &Shared) {
    let own = Rc::clone(builder);
    engine.register_fn(
        "create",
        move |context: NativeCallContext, species: Species, count: Dynamic| -> Fallible<_> {
            let line = context.call_position().line().unwrap_or(1);
            Ok(own.borrow_mut().create(species, not_negative(&count)?.round() as usize, line)?)
        },
    );
    let own = Rc::clone(builder);
    engine.register_fn("wait", move |seconds: Dynamic| -> Fallible<()> {
        let mut builder = own.borrow_mut();
        builder.flush();
        builder.now_s += not_negative(&seconds)?;
        Ok(())
    });
    let own = Rc::clone(builder);
    engine.register_fn("flush", move || own.borrow_mut().flush());
    let own = Rc::clone(builder);
    engine.register_fn("release", move |group: GroupId| own.borrow_mut().release(group));
    let own = Rc::clone(builder);
    engine.register_fn("seed", move |seed: Dynamic| -> Fallible<()> {
        own.borrow_mut().timeline.seed =
            Some(seed.as_int().or_else(|_| exact_number(&seed).map(|seed| seed as i64))?.cast_unsigned());
        Ok(())
    });
    type Make = fn(f32) -> Setting;
    let settings: [(&str, Make); 3] = [
        ("set_harmonicity_mirror_weight", |value| Setting::Mirror(value.clamp(0.0, 1.0))),
        ("set_roughness_k", |value| Setting::RoughnessK(value.max(1e-6))),
        ("set_global_coupling", |value| Setting::Coupling(value.max(0.0))),
    ];
    for (name, make) in settings {
        let own = Rc::clone(builder);
        engine.register_fn(name, move |value: Dynamic| -> Fallible<()> {
            Ok(own.borrow_mut().set(make(number(&value)?))?)
        });
    }
}

/// Calls `body`, and then releases the groups that it created.
fn play(
    builder: &Shared,
    context: &NativeCallContext,
    body: &Dynamic,
    arguments: Vec<Dynamic>,
) -> Fallible<()> {
    let body = body
        .flatten_clone()
        .try_cast::<FnPtr>()
        .ok_or_else(|| format!("expected a closure, but found `{body}`"))?;
    let scope = builder.borrow().open_scope();
    let _: Dynamic = body.call_within_context(context, arguments)?;
    builder.borrow_mut().close_scope(scope);
    Ok(())
}

fn register_scopes(engine: &mut Engine, builder: &Shared) {
    let own = Rc::clone(builder);
    engine.register_fn("scene", move |context: NativeCallContext, _name: &str, body: Dynamic| {
        play(&own, &context, &body, Vec::new())
    });
    for count in 0..=MOST_ARGUMENTS {
        let own = Rc::clone(builder);
        engine.register_raw_fn(
            "play",
            vec![std::any::TypeId::of::<Dynamic>(); 1 + count],
            move |context, all| {
                let arguments = all[1..].iter().map(|argument| argument.flatten_clone()).collect();
                play(&own, &context, all[0], arguments)
            },
        );
    }
    let own = Rc::clone(builder);
    engine.register_fn("parallel", move |context: NativeCallContext, branches: Array| -> Fallible<()> {
        let start_s = own.borrow().now_s;
        let mut end_s = start_s;
        for branch in &branches {
            own.borrow_mut().now_s = start_s;
            play(&own, &context, branch, Vec::new())?;
            end_s = end_s.max(own.borrow().now_s);
        }
        own.borrow_mut().now_s = end_s;
        Ok(())
    });
}
