#!/usr/bin/env bash
# Installs a build into a fresh prefix, and uses only that copy. Usage: install.sh BUILD
set -euo pipefail
build=$1 work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
export WARPTUNE_CACHE=$work/cache

cmake --install "$build" --prefix "$work/elsewhere" >/dev/null
mv elsewhere usr # nothing may depend on where it was put
library=$(find usr -name libwarptune.so) warptune=$work/usr/bin/warptune
exported=$(nm -D --defined-only "$library" | awk '{ print $3 }' | sort)
(cd usr/include && printf '#include <%s>\n' warptune/*.h) | cc -Iusr/include -fsyntax-only -aux-info functions -x c -
declared=$(grep -F ' extern ' functions | grep -oP '\bwt_\w+(?= \([^*])' | sort -u)
diff <(echo "$exported") <(echo "$declared")

for needed in gsl sndfile fftw3f smf fluidsynth; do
    readelf -d "$warptune" | grep -F "[lib$needed.so"
done

# An empty entry in a RUNPATH stands for the current folder.
if readelf -d "$warptune" "$library" "$build/warptune" | grep -E 'PATH.*(\[:|::|:\])'; then exit 1; fi

cp -r usr/share/doc/warptune/examples .
cmake -S examples -B by-cmake -DCMAKE_PREFIX_PATH="$work/usr" >/dev/null
cmake --build by-cmake >/dev/null
# shellcheck disable=SC2046
cc -Wall -Wextra -Werror examples/align.c -o by-pkg-config -Wl,-rpath,"$work/$(dirname "$library")" \
    $(PKG_CONFIG_PATH=$work/$(dirname "$library")/pkgconfig pkg-config --cflags --libs warptune)

# A host may unload the library, and go on with FFTW.
cc -x c - -o unloading -lfftw3f -ldl <<'HOST'
#include <dlfcn.h>
#include <fftw3.h>
int main(int count, char **words) {
    static float samples[66];
    void *library = dlopen(words[1], RTLD_NOW);
    return !library || dlclose(library) ||
           !fftwf_plan_dft_r2c_1d(64, samples, (fftwf_complex *)samples, FFTW_ESTIMATE);
}
HOST
./unloading "$work/$library"

song=$(dirname "$0")/fixtures/song.mid
"$warptune" render "$song" -o song.wav
for example in by-cmake/align ./by-pkg-config; do
    "$example" "$song" song.wav | grep -E '^3\.1 (3\.9[89]|4\.0[01])'
done
for kind in match melody cover; do
    [[ $kind == melody ]] && entry=$song query=song.wav || entry=song.wav query=$song
    "$warptune" index --kind "$kind" "$entry" -o "$kind.index"
    "$warptune" query "$kind.index" "$query" | grep -F ",1,$entry,"
done

grep -F '.SH "EVAL MATCH"' usr/share/man/man1/warptune.1
cmp usr/share/warptune/default.model "$(dirname "$0")/../models/default.model"
source usr/share/bash-completion/completions/warptune
COMP_WORDS=(warptune eval cover --wo) COMP_CWORD=3
_warptune "$warptune" --wo cover || true
[[ ${COMPREPLY[*]} == --works ]]

cpack --config "$build/CPackConfig.cmake" -B package >/dev/null
dpkg-deb --contents package/*.deb | grep -F ./usr/bin/warptune
dpkg-deb --field package/*.deb Depends | grep -F libfluidsynth
