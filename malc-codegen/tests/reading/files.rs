//! Paths and folders.

use std::fs;

use malc_codegen::__model::Loader;
use malc_codegen::Code;
use tempfile::TempDir;

use crate::support::*;

#[test]
fn a_folder_stands_for_its_visible_xml_files_and_each_counts_once() {
    let root = TempDir::new().unwrap();
    let folder = root.path().join("mes spécifications");
    fs::create_dir_all(folder.join("old.xml")).unwrap();
    let (lab, ops) = (folder.join("labo à part.xml"), folder.join("OPS.XML"));
    fs::write(&lab, area("")).unwrap();
    fs::write(&ops, named_area("Ops", 5, 1, "")).unwrap();
    for ignored in ["notes.txt", "._OPS.xml", "old.xml/lab.xml"] {
        fs::write(folder.join(ignored), "no XML").unwrap();
    }
    let loaded =
        Loader::default().load([&folder, &lab, &folder, &folder.join("old.xml/../OPS.XML")]);
    assert_eq!(loaded.inputs, [folder, ops, lab]);
    assert_eq!(clean(loaded).areas.len(), 3);
}

#[test]
fn a_path_that_gives_no_file_is_an_error() {
    let root = TempDir::new().unwrap();
    error(Loader::default().load([root.path()]), Code::UnreadableFile, "holds no *.xml file");
    let loaded = Loader::default().load([root.path().join("absent.xml")]);
    assert!(loaded.inputs.is_empty());
    error(loaded, Code::UnreadableFile, "absent.xml");
}
