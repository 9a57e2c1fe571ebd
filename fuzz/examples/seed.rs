//! Fills `corpus/` from `vectors/` and `xml/`.

#[path = "../../generated-tests/tests/wire/typed.rs"]
#[allow(dead_code)]
mod typed;

use std::{fs, io};

use generated_tests::vectors::{ElementVector, Peer, in_repository, load, load_if, load_xml};
use mal_fuzz::{CODECS, operations};
use mal_runtime::codec::Codec;
use mal_runtime::{Blob, MalVersion};

fn main() -> io::Result<()> {
    for peer in Peer::ALL {
        let types = typed::all(peer.dialect().mal_version());
        for vector in peer.elements() {
            let ty = types.iter().position(|typed| typed.ty == vector.type_ref());
            let choice = [number(&vector.codec()), ty.unwrap_or_default() as u8];
            save("value", &vector.id, &[&choice, &vector.octets])?;
        }
        for frames in peer.conversations() {
            let stream: Vec<&[u8]> = frames.iter().take(3).map(|frame| &*frame.octets).collect();
            save("tcp_frame", &frames[0].id, &stream)?;
            for frame in &frames {
                let (codec, message) = (number(&frame.codec()), frame.message());
                let header = message.header();
                let known = operations(&CODECS[usize::from(codec)]);
                let operation = known.iter().position(|known| known.id() == header.operation());
                let stage = header.stage().sdu_type() | u8::from(header.is_error()) << 7;
                let choice = [codec, operation.unwrap_or_default() as u8, stage];
                save("body", &frame.id, &[&choice, message.body()])?;
            }
        }
    }
    for file in ["vectors/frames-spp.jsonl", "vectors/frames-spp-deviant.jsonl"] {
        for vector in generated_tests::vectors::load::<serde_json::Value>(file) {
            let mapping = match vector["scenario"] == "opssat" {
                true => 2,
                false => u8::from(vector["encoding"] == "fixed"),
            };
            let hex = vector["hex"].to_string().replace(['[', ']', '"', ','], "");
            let packets: mal_runtime::Blob = hex.parse().map_err(io::Error::other)?;
            let name = vector["id"].as_str().unwrap_or_default();
            save("spp_packets", name, &[&[mapping], &packets])?;
        }
    }
    for peer in ["v1", "v3", "malc"] {
        for line in load::<serde_json::Value>(&format!("vectors/frames-{peer}-zmtp.jsonl")) {
            if let (Some(id), Some(hex)) = (line["id"].as_str(), line["hex"].as_str()) {
                let frame: mal_runtime::Blob = hex.parse().map_err(io::Error::other)?;
                save("zmtp_frame", id, &[&frame])?;
            }
        }
    }
    let types = typed::all(MalVersion::V3);
    for vector in load_xml::<ElementVector>("vectors/elements-v3.jsonl") {
        let ty = types.iter().position(|typed| typed.ty == vector.type_ref());
        let (choice, text) =
            ([ty.unwrap_or_default() as u8], String::from_utf8_lossy(&vector.octets));
        let (_, parts) = text.split_once("instance\">").unwrap_or_default();
        let parts = parts.trim_end_matches("</malxml:Body>").as_bytes();
        save("xml_value", &vector.id, &[&choice, parts])?;
        save("xml_value", "whole", &[&choice, &vector.octets])?;
    }
    for line in load_if::<serde_json::Value>("vectors/frames-v3-http.jsonl", |_| true) {
        let text = |key: &str| line[key].as_str().unwrap_or_default();
        let octets: Blob = text("hex").parse().map_err(io::Error::other)?;
        save("http_message", text("id"), &[&octets])?;
    }
    for folder in ["xml", "xml/naming"] {
        for file in fs::read_dir(in_repository(folder))? {
            let file = file?;
            if let Ok(text) = fs::read(file.path()) {
                save("specification", &file.file_name().to_string_lossy(), &[&[0], &text])?;
            }
        }
    }
    Ok(())
}

fn number(codec: &Codec) -> u8 {
    let found = CODECS.iter().position(|known| known.format() == codec.format());
    found.expect("every format has a codec") as u8
}

fn save(target: &str, name: &str, pieces: &[&[u8]]) -> io::Result<()> {
    let folder = in_repository("fuzz/corpus").join(target);
    fs::create_dir_all(&folder)?;
    fs::write(folder.join(name), pieces.concat())
}
