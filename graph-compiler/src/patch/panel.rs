//! A patch's panel and presets, as its file holds them.

use indexmap::IndexMap;

use super::cable::PortRef;
use super::fields::Extras;
use super::value::Value;
use crate::names;
use crate::port::{Taper, Unit};

/// A control if it has `to`, or a display if it has `show`. What it leaves empty comes from the input or the node.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct PanelEntry {
    /// A display needs none.
    pub name: String,
    /// The Control input whose own value it turns.
    pub to: Option<PortRef>,
    /// The node whose picture it shows. One inside a sounit is written `sounit/node`.
    pub show: Option<String>,
    /// The heading that it stands under.
    pub group: String,
    /// Its lowest and highest value.
    pub range: Option<(f32, f32)>,
    /// The unit that its value is shown in.
    pub unit: Option<Unit>,
    /// How its travel is spread.
    pub taper: Option<Taper>,
    /// The names of the values 0, 1, 2…
    pub choices: Vec<String>,
    /// The XY pad that it is an axis of. The first control with this name goes across, and the second up.
    pub pad: String,
    /// What it does.
    pub help: String,
    pub(crate) extras: Extras,
}

/// Values for a panel's controls.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Preset {
    /// By the control's name. A control that is left out takes the patch's own value.
    pub values: IndexMap<String, Value>,
    pub(crate) extras: Extras,
}

impl PanelEntry {
    /// A control that takes all else from its input.
    pub fn control(name: impl Into<String>, to: PortRef) -> Self {
        Self { name: name.into(), to: Some(to), ..Self::default() }
    }

    /// A display of this node.
    pub fn display(node: impl Into<String>) -> Self {
        Self { show: Some(node.into()), ..Self::default() }
    }

    /// The node that it turns, or the path of the one that it shows.
    pub fn node(&self) -> &str {
        self.to.as_ref().map(|to| &to.node).or(self.show.as_ref()).map_or("", String::as_str)
    }

    /// Whether it is a control of this name, ignoring case and underscores.
    pub fn is_control(&self, name: &str) -> bool {
        self.to.is_some() && names::same_name(&self.name, name)
    }

    /// Whether it is a control of this input.
    pub fn turns(&self, input: &PortRef) -> bool {
        self.to.as_ref().is_some_and(|to| to.node == input.node && names::same_name(&to.port, &input.port))
    }

    /// Why no control can have this name, which is also that of a port and of a `--set`.
    pub fn check_name(name: &str) -> Result<(), String> {
        if name.is_empty() || name.contains(['.', '/', '=']) {
            Err(format!("`{name}` cannot name a control: a name is not empty and has no `.`, `/` or `=`"))
        } else if ["notes", "patch", "preset"].iter().any(|own| names::same_name(own, name)) {
            Err(format!("`{name}` cannot name a control, since every Sounit has that already"))
        } else {
            Ok(())
        }
    }
}

impl Preset {
    /// What it gives a control, ignoring case and underscores.
    pub fn value(&self, control: &str) -> Option<&Value> {
        names::position(control, self.values.keys().map(String::as_str)).map(|index| &self.values[index])
    }
}
