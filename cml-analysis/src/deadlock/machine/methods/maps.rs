//! The methods of maps, sets and entries that call no closure.

use super::*;

impl Machine<'_> {
    /// Where the key is in the map, if it is. `None`: that is not known, and does not matter.
    pub(in super::super) fn find_key(
        &mut self,
        map: &Value,
        key: &Value,
    ) -> Run<Option<Option<usize>>> {
        let mut candidates = Vec::new();
        self.steps += map.parts().len();
        for (index, pair) in map.parts().iter().enumerate() {
            let same = self.equal(&pair.parts()[0], key);
            self.precision.track(same.origins());
            match same.bool() {
                Some((true, _)) => return Ok(Some(Some(index))),
                Some((false, _)) => {}
                None => candidates.push(index),
            }
        }
        Ok(match candidates.len() {
            0 => Some(None),
            _ if map.is_plain() => None,
            count => Some(
                candidates.get(self.guess(count + 1, 0, "whether two keys are equal")?).copied(),
            ),
        })
    }

    pub(super) fn map_method(
        &mut self,
        this: &Spot,
        is_set: bool,
        name: &str,
        args: &[Value],
    ) -> Known {
        if let Some(answer) = self.collection_method(this, name, args)? {
            return Ok(Some(answer));
        }
        let (tag, mut pairs) = (Tag::Map { is_set }, this.value.parts().to_vec());
        let column = |column: usize, point: fn(&Spot) -> Value| {
            (0..pairs.len()).map(|row| point(&this.part(row).part(column))).collect()
        };
        let key = match (name, args.first()) {
            ("keys", None) => return gives(Self::unordered(column(0, |key| key.value.shared()))),
            ("values", None) => {
                return gives(Self::unordered(column(1, |value| value.value.shared())));
            }
            ("values_mut", None) => return gives(Self::unordered(column(1, Spot::pointer))),
            ("into_values", None) if this.is_owned() => {
                self.take(this)?;
                return gives(Self::unordered(column(1, |value| value.value.clone())));
            }
            ("entry", Some(key)) if key.is_plain() => {
                let Some(row) = self.find_key(&this.value, key)? else { return Ok(None) };
                let row = row.map_or(Value::Unit, Value::size);
                return gives(Tag::Entry.of(vec![this.pointer(), key.clone(), row]));
            }
            ("insert" | "remove" | "get" | "get_mut" | "contains_key" | "contains", Some(key))
                if !key.has(DROPS) =>
            {
                key
            }
            _ => return Ok(None),
        };
        let Some(found) = self.find_key(&this.value, key)? else { return Ok(None) };
        let old = found.map(|row| this.part(row).part(1));
        gives(match (name, found) {
            ("contains_key" | "contains", _) => Value::Bool(found.is_some(), 0),
            ("get", _) => {
                Value::option(found.map(|row| pairs[row].parts()[usize::from(!is_set)].shared()))
            }
            ("get_mut", _) => Value::option(old.map(|old| old.pointer())),
            _ => {
                let pair =
                    Tag::Tuple.of(vec![key.clone(), args.get(1).cloned().unwrap_or(Value::Unit)]);
                match (name, found) {
                    ("insert", Some(row)) => pairs[row] = pair,
                    ("insert", None) => pairs.push(pair),
                    (_, Some(row)) => _ = pairs.remove(row),
                    (_, None) => {}
                }
                if name == "insert" {
                    self.grow(this, tag.of(pairs))
                } else {
                    self.write(this, tag.of(pairs))
                }?;
                if is_set {
                    Value::Bool(found.is_some() != (name == "insert"), 0)
                } else {
                    Value::option(old.map(|old| old.value))
                }
            }
        })
    }

    pub(super) fn entry_method(&mut self, this: &Spot, name: &str, args: &[Value]) -> Known {
        let [pointer, key, row] = this.value.parts() else { return Ok(None) };
        let map = self.peel(Spot::loose(pointer.clone()));
        let (Some(tag), mut pairs) = (map.value.tag(), map.value.parts().to_vec()) else {
            return Ok(None);
        };
        let row = row.int().map(|(row, _)| row as usize);
        let value = |row| map.part(row).part(1);
        gives(match (name, row, args) {
            ("is_occupied", ..) => Value::Bool(row.is_some(), 0),
            ("key", ..) => key.shared(),
            ("get", Some(row), []) => value(row).value.shared(),
            ("get_mut" | "into_mut", Some(row), []) => value(row).pointer(),
            ("insert", Some(row), [new]) => {
                self.write(&value(row), new.clone())?;
                value(row).value
            }
            ("insert", None, [new]) => {
                let place = value(pairs.len());
                pairs.push(Tag::Tuple.of(vec![key.clone(), new.clone()]));
                self.grow(&map, tag.of(pairs))?;
                place.pointer()
            }
            ("remove", Some(row), []) => {
                pairs.remove(row);
                self.write(&map, tag.of(pairs))?;
                value(row).value
            }
            _ => return Ok(None),
        })
    }
}
