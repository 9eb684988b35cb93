//! A node's `set` and `limits`, checked against its declaration.

use super::context::{PatchContext, Problems};
use super::graph::Input;
use crate::diagnostic::{Diagnostic, Diagnostics, Item, span_in_script};
use crate::names;
use crate::node::{Kind, OptionForm, OptionValues};
use crate::patch::{Part, Patch, PatchNode, PortRef, Value};
use crate::port::PortType;
use crate::registry::{Ports, Registry, input_number, port_names};

/// A patch's node, with its kind and ports looked up.
#[derive(Clone, Copy)]
pub(super) struct ResolvedNode<'a> {
    pub name: &'a str,
    pub node: &'a PatchNode,
    pub kind: &'static Kind,
    pub ports: &'a Ports,
}

pub(super) struct Settings {
    pub inputs: Vec<Input>,
    pub options: Vec<Value>,
}

enum Setting {
    Input(usize, f32),
    Option(usize, Value),
}

impl Patch {
    /// Gives an input or option a value, if the node has it and the value suits it.
    pub fn set(&mut self, registry: &Registry, target: &PortRef, value: Value) -> Result<(), Diagnostics> {
        let node = self.nodes.get(&target.node).ok_or_else(|| self.no_such_node(&target.node))?;
        let kind = registry.kind(&node.kind).ok_or_else(|| unknown_kind(registry, &node.kind))?;
        let resolved = ResolvedNode { name: &target.node, node, kind, ports: &registry.ports(self, node) };
        resolved.setting(&target.port, &value).map_err(|(_, diagnostic)| diagnostic)?;
        self.source
            .forget_setting(&target.node, node.set.keys().find(|key| names::same_name(key, &target.port)));
        let settings = &mut self.nodes[&target.node].set;
        settings.retain(|key, _| !names::same_name(key, &target.port));
        settings.insert(target.port.clone(), value);
        Ok(())
    }
}

pub(super) fn unknown_kind(registry: &Registry, kind: &str) -> Diagnostic {
    let near = names::closest_name(kind, registry.kinds().iter().map(|kind| kind.name));
    Diagnostic::error(format!("unknown kind `{kind}`"))
        .with_help(near.map(|near| format!("did you mean `{near}`?")))
}

impl ResolvedNode<'_> {
    pub fn settings(self, registry: &Registry, context: PatchContext, problems: &mut Problems) -> Settings {
        let item = Item::Node(self.name.into());
        let mut report = |part, diagnostic| problems.report(context, &item, part, diagnostic);
        let mut inputs: Vec<_> = self.ports.inputs.iter().map(Input::of).collect();
        let mut options: Vec<_> = self.kind.options.iter().map(|option| option.default_value()).collect();

        for (key, &limits) in &self.node.limits {
            match self.limit(key, limits) {
                Ok(index) => inputs[index].limits = limits,
                Err(diagnostic) => report(Part::Limit(key.clone()), diagnostic),
            }
        }
        inputs.iter_mut().for_each(|input| input.value = input.clamped(input.value));

        let mut already_set = Vec::new();
        for (key, value) in &self.node.set {
            let place = match self.setting(key, value) {
                Ok(Setting::Input(index, number)) => {
                    let input = &mut inputs[index];
                    input.value = input.clamped(number);
                    if input.value != number {
                        report(Part::Value(key.clone()), self.clamp_warning(input, number));
                    }
                    index
                }
                Ok(Setting::Option(index, value)) => {
                    for warning in (self.kind.options[index].warnings)(&value) {
                        report(
                            Part::Setting(key.clone()),
                            Diagnostic::warning(self.in_option(key, &warning)),
                        );
                    }
                    match registry.with_file_read(context.file, &self.kind.options[index], value) {
                        Ok(value) => options[index] = value,
                        Err(error) => report(Part::Value(key.clone()), error),
                    }
                    inputs.len() + index
                }
                Err((part, diagnostic)) => {
                    report(part, diagnostic);
                    continue;
                }
            };
            if already_set.contains(&place) {
                report(
                    Part::Setting(key.clone()),
                    Diagnostic::error(format!("`{}.{key}` is set twice", self.name)),
                );
            }
            already_set.push(place);
        }

        if let Some((key, why)) = (self.kind.option_warning)(OptionValues::new(self.kind.options, &options)) {
            report(Part::Setting(key.into()), Diagnostic::warning(self.in_option(key, &why)));
        }
        for (index, port) in self.ports.inputs.iter().enumerate() {
            if let Some(counted) = port.knob.array_len_from.and_then(|name| self.ports.input(name)) {
                inputs[index].wanted_points = inputs[counted].limits.1.ceil() as usize;
            }
        }
        Settings { inputs, options }
    }

    fn limit(self, key: &str, (min, max): (f32, f32)) -> Result<usize, Diagnostic> {
        let index = self.ports.input(key).ok_or_else(|| {
            Diagnostic::error(format!("{} has no input `{key}` to limit", self.title()))
                .with_help(names::suggestion(key, port_names(&self.ports.inputs)))
        })?;
        let port_type = self.ports.inputs[index].port_type;
        if port_type != PortType::Control {
            Err(Diagnostic::error(format!(
                "`{}.{key}` is a {port_type}, and only a Control has limits",
                self.name
            )))
        } else if !(min.is_finite() && max.is_finite() && min <= max) {
            Err(Diagnostic::error(format!(
                "the limits of `{}.{key}` must be finite, the lower one first",
                self.name
            )))
        } else {
            Ok(index)
        }
    }

    fn setting(self, key: &str, value: &Value) -> Result<Setting, (Part, Diagnostic)> {
        let settable =
            port_names(&self.ports.inputs).chain(self.kind.options.iter().map(|option| option.name));
        let Some(index) = names::position(key, settable.clone()) else {
            let message = format!("{} has no input or option `{key}`", self.title());
            return Err((
                Part::Setting(key.into()),
                Diagnostic::error(message).with_help(names::suggestion(key, settable)),
            ));
        };
        let unsuitable = |help: String| {
            let message = format!("`{}.{key}` cannot be {value}", self.name);
            (Part::Value(key.into()), Diagnostic::error(message).with_help(help))
        };
        if let Some(port) = self.ports.inputs.get(index) {
            return input_number(port, value).map(|number| Setting::Input(index, number)).map_err(unsuitable);
        }
        let index = index - self.ports.inputs.len();
        let option = &self.kind.options[index];
        option.check(value).map(|value| Setting::Option(index, value)).map_err(|help| match option.form {
            OptionForm::Script => {
                let span = value.as_text().and_then(|script| span_in_script(script, &help));
                let (cause, hint) =
                    help.split_once('\n').map_or((&*help, None), |(cause, hint)| (cause, Some(hint)));
                let part = span.map_or(Part::Setting(key.into()), |span| Part::Text(key.into(), span));
                (part, Diagnostic::error(self.in_option(key, cause)).with_help(hint.map(Into::into)))
            }
            _ => unsuitable(help),
        })
    }

    fn in_option(self, key: &str, problem: &str) -> String {
        format!("in `{}.{key}`, {problem}", self.name)
    }

    fn clamp_warning(self, input: &Input, wanted: f32) -> Diagnostic {
        let (node, port, (min, max)) = (self.name, &input.name, input.limits);
        let [used, low, high, wanted] =
            [input.value, min.min(wanted), max.max(wanted), wanted].map(Value::from);
        Diagnostic::warning(format!("`{node}.{port}` is {wanted}, outside its limits, so {used} is used"))
            .with_help(format!("to allow it, give the node `limits: {{\"{port}\": ({low}, {high})}}`"))
    }

    pub fn title(self) -> String {
        format!("`{}` ({})", self.name, self.kind.name)
    }
}
