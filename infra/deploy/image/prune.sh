#!/bin/sh
# Leaves in node_modules only what a production process loads.
set -eu

# Ruru's dist/ has the whole IDE as a bundle, so the editor and React, from which that was built, can go.
mv node_modules/ruru ruru
rm -r ruru/static
npm pkg delete dependencies.ruru dependencies.@types/node devDependencies scripts
npm prune --ignore-scripts --no-audit --no-fund
mv ruru node_modules/ruru

find node_modules dist -type f \( -name '*.map' -o -name '*.d.ts' -o -name '*.d.[cm]ts' \) -delete
