//! A cache of one value, which is recomputed when its key changes.

pub struct Memo<Key, Value>(Option<(Key, Value)>);

impl<Key, Value> Default for Memo<Key, Value> {
    fn default() -> Self {
        Self(None)
    }
}

impl<Key: PartialEq, Value> Memo<Key, Value> {
    #[inline(always)]
    pub fn get(&mut self, key: Key, work: impl FnOnce() -> Value) -> &Value {
        if self.0.as_ref().is_some_and(|(known, _)| *known != key) {
            self.0 = None;
        }
        &self.0.get_or_insert_with(|| (key, work())).1
    }
}
