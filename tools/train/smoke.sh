#!/usr/bin/env bash
# Runs every step of training on a sliver of the project's own examples: smoke.sh <python>
# Each step reads what the last one wrote into the project, so it works on a copy and leaves the shipped weights alone.
set -euo pipefail
project=$(cd "$(dirname "$0")/../.." && pwd)
copy=$(mktemp -d)
trap 'rm -rf "$copy"' EXIT
mkdir "$copy/packages" "$copy/tools"
cp -r "$project"/{package.json,tsconfig.json} "$copy"
cp -r "$project/packages/core" "$copy/packages"
cp -r "$project/tools/train" "$copy/tools"
ln -s "$project/node_modules" "$copy/node_modules"
cd "$copy/tools/train"
"$1" train.py vocabulary corpus student teacher label distil actions --scale 0.01 --passes 1 --work "$copy/work"
test -s "$copy/packages/local-judge/model/judge.onnx"
! cmp -s {"$project","$copy"}/packages/core/src/checks/calls/provenance/weights.generated.ts
