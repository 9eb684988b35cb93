//! Patches written briefly.

use graph_compiler::Patch;

/// A patch from a sketch with one element a line, or several between `;`:
///
/// ```text
/// voices: 4
/// osc = Oscillator "pitch": 440 | bypass: true
/// osc.out -> out.left | function: Add
/// ```
pub fn patch(sketch: &str) -> Patch {
    let (mut fields, mut nodes, mut cables) = (String::new(), String::new(), String::new());
    for line in sketch.split(['\n', ';']).map(str::trim).filter(|line| !line.is_empty()) {
        let (line, extra) = line.split_once(" | ").unwrap_or((line, ""));
        if let Some((from, to)) = line.split_once(" -> ") {
            cables += &format!("(from: {from:?}, to: {to:?}, {extra}),\n");
        } else if let Some((name, rest)) = line.split_once(" = ") {
            let (kind, set) = rest.split_once(' ').unwrap_or((rest, ""));
            nodes += &format!("{name:?}: (kind: {kind:?}, set: {{{set}}}, {extra}),\n");
        } else {
            fields += &format!("{line},\n");
        }
    }
    Patch::parse(&format!("Patch(format: 1, {fields} nodes: {{\n{nodes}}}, cables: [\n{cables}])")).unwrap()
}

/// A sketch with sketches of its sounits.
pub fn patch_with(sketch: &str, sounits: &[(&str, &str)]) -> Patch {
    let mut outer = patch(sketch);
    outer.sounits.extend(sounits.iter().map(|&(name, sketch)| (name.to_owned(), patch(sketch))));
    outer
}
