use rustc_hash::FxHashMap;

/// The distinct field names, languages and datatypes of a batch.
#[derive(Debug, Default)]
pub(super) struct Names(FxHashMap<String, u32>);

impl Names {
    pub(super) fn intern(&mut self, name: &str) -> u32 {
        if let Some(&index) = self.0.get(name) {
            return index;
        }
        let index = self.0.len() as u32;
        self.0.insert(name.to_owned(), index);
        index
    }

    pub(super) fn into_list(self) -> Vec<String> {
        let mut list = vec![String::new(); self.0.len()];
        for (name, index) in self.0 {
            list[index as usize] = name;
        }
        list
    }
}
