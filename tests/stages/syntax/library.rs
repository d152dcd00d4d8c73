//! The layout of `std/`, which lazy loading trusts.

use super::{read, titles};
use crate::parse::ast::ItemKind;
use crate::parse::{EntryKind, Outline};
use crate::source::FileId;

#[test]
fn each_outline_agrees_with_the_full_parse_and_each_public_item_is_documented() {
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/std")).unwrap();
    let paths: Vec<_> = files.map(|file| file.unwrap().path()).collect();
    assert!(paths.len() >= 12);
    for path in paths {
        let text = std::fs::read_to_string(&path).unwrap();
        let ((_, whole), outline) = (read(&text), Outline::new(FileId(0), &text));
        assert_eq!(titles(&whole), [""; 0], "in {path:?}");
        assert_eq!(outline.entries.len(), whole.tree.items.len(), "in {path:?}");
        for (entry, item) in outline.entries.iter().zip(&whole.tree.items) {
            assert_eq!(&outline.parse(entry), item);
            let (kind, name) = match &item.kind {
                ItemKind::Binding(binding) if binding.signature.is_some() => (EntryKind::Binding, &binding.name),
                ItemKind::Data(data) => (EntryKind::Data, &data.name),
                ItemKind::Alias(alias) => (EntryKind::Alias, &alias.name),
                ItemKind::Trait(written) => (EntryKind::Trait, &written.name),
                ItemKind::Impl(written) => {
                    assert_eq!((entry.kind, entry.name), (EntryKind::Impl, written.implemented.to_string().as_str()));
                    continue;
                }
                _ => panic!("{} in {path:?} is not a type, a trait, an impl or a binding with a signature", entry.name),
            };
            assert_eq!((entry.kind, entry.name, entry.private), (kind, name.name.as_str(), item.private));
            assert!(item.private || item.doc.is_some(), "{} in {path:?} has no documentation", entry.name);
        }
    }
}
