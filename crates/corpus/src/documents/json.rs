//! JSON lines: an object on each line.

use serde_json::{Map, Value};

use super::{Cells, Fields, no_such_field};
use crate::{Message, Setting};

pub(super) fn is_object(line: &str) -> bool {
    line.trim_start().strip_prefix('{').is_some_and(|rest| {
        let rest = rest.trim_start();
        rest.is_empty() || rest.starts_with(['"', '}'])
    })
}

pub(super) fn is_array(line: &str) -> bool {
    line.trim_start()
        .strip_prefix('[')
        .is_some_and(|rest| rest.trim().is_empty() || is_object(rest))
}

pub(super) fn cells(line: &str, fields: &Fields) -> Result<Cells, Message> {
    let object: Map<String, Value> = serde_json::from_str(line).map_err(|error| {
        format!("this line is not one JSON object; see its column {}", error.column())
    })?;
    let cell = |name: &str, setting| match object.get(name) {
        None => Err(no_such_field(name, setting, &Vec::from_iter(object.keys().cloned()))),
        Some(Value::String(text)) => Ok(text.clone()),
        Some(Value::Null) => Ok(String::new()),
        Some(Value::Array(_) | Value::Object(_)) => {
            Err(format!("the field {name:?} holds a list or an object, and not a text").into())
        }
        Some(scalar) => Ok(scalar.to_string()),
    };
    let text = cell(&fields.text, Setting::TextField)?;
    Ok(Cells { text, id: fields.id.as_ref().map(|name| cell(name, Setting::IdField)).transpose()? })
}
