//! Opening a patch by its path or its name.

use std::path::Path;

use graph_compiler::{Patch, Registry, closest_name, read_text};

use crate::failure::{Failure, Result};

/// Loads a file, or else the built-in patch of that name.
pub fn open_patch(registry: &Registry, name: &Path) -> Result<Patch> {
    let built_in = registry.patches().find(|(built_in, _)| Path::new(built_in) == name);
    match built_in {
        Some((_, patch)) if !name.is_file() => Ok(patch.clone()),
        _ if name.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("rhai")) => {
            open_script(registry, name)
        }
        _ if name.exists() || name.extension().is_some() => Ok(Patch::load(name)?),
        _ => {
            let near = closest_name(&name.to_string_lossy(), registry.patches().map(|(name, _)| name));
            let help =
                near.map_or("`reedbed patches` lists them".into(), |near| format!("did you mean `{near}`?"));
            Err(format!("there is no file or built-in patch `{}`; {help}", name.display()).into())
        }
    }
}

/// A stock ecosystem that runs this script. It has no path, so saving it never touches the script.
fn open_script(registry: &Registry, path: &Path) -> Result<Patch> {
    let script = read_text(path).map_err(|cause| Failure::reading(path, cause))?;
    reedbed_nodes::script_length_s(&script).map_err(|cause| format!("{}: {cause}", path.display()))?;
    let mut patch = Patch::parse(include_str!("../../patches/mirror-dualism.ron"))?;
    patch.name = path.file_stem().unwrap_or_default().to_string_lossy().into();
    patch.description = "The script is in the conductor node: select it to edit a copy.".into();
    (patch.tags, patch.presets) = Default::default();
    patch.nodes["conductor"].set.insert("script".into(), script.as_str().into());
    // Read again, so that no message points into the text of the stock patch.
    Ok(Patch::parse(&patch.to_ron(registry))?)
}
