// Written by tools/train. Do not edit.
export const CHECKSUMS = {"judge.onnx": "b05f1bdb8f1dc167a75e410401927aefc815cac243071fb60e795195d022753b", "tokenizer.json": "954466dc1e98de21ed187da236d6d5425433a91fdb14194c60d1dd946f8af9a2"};
