#!/bin/sh
# Remakes the surveys and the figures beside this script. Run it again to resume.
#
#     results/survey/make.sh DIRECTORY [--workers N | --scheduler ADDRESS]
set -eu
here=$(dirname "$0")
runs=${1:?name a directory for the runs, such as runs/published}
shift

# The singlet by the paper's method.
wallscan run "$here/scan.toml" --out "$runs/paper" "$@"
wallscan refine "$runs/paper" --budget 9000 "$@"
wallscan export "$runs/paper" --no-profiles --out "$here/survey.nc"
wallscan plot "$here/survey.nc" --out "$here/phase-diagram.png"
wallscan plot "$here/survey.nc" --level lte --out "$here/phase-diagram-lte.png"
wallscan plot "$here/survey.nc" --variable v_w --shade-excluded --out "$here/v_w.png"
wallscan plot "$here/survey.nc" --kind levels --out "$here/levels.png"
wallscan plot "$here/survey.nc" --kind spectra --foreground --out "$here/spectra.png"
wallscan plot "$runs/paper" --kind profiles --m-s 100 --lambda-hs 0.7 --lambda-s 1 --out "$here/profiles.png"

# The singlet with the preset complete. The export takes the asymmetry from the free walls' profiles.
wallscan run "$here/complete/scan.toml" --out "$runs/complete" "$@"
wallscan export "$runs/complete" --gw --baryons --no-profiles --out "$here/complete/survey.nc"
wallscan run "$here/errors/scan.toml" --out "$runs/errors" "$@"
wallscan export "$runs/errors" --gw --baryons --no-profiles --out "$here/errors/survey.nc"
wallscan plot "$here/complete/survey.nc" "$here/errors/survey.nc" --kind overview --shade-excluded \
    --out "$here/overview.png"
wallscan plot "$here/complete/survey.nc" --kind overview --against "$here/survey.nc" --shade-excluded \
    --out "$here/overview-against-paper.png"

# The Standard Model with |H|^6.
wallscan run "$here/sextic/scan.toml" --out "$runs/sextic" "$@"
wallscan refine "$runs/sextic" --budget 700 "$@"
wallscan export "$runs/sextic" --gw --no-profiles --out "$here/sextic/survey.nc"
wallscan plot "$here/sextic/survey.nc" --kind overview --x m_h --y Lambda --out "$here/sextic/overview.png"
