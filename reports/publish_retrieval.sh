# The reports of retrieval, which publish.sh sources. Their indexes, which need 2 GiB, are kept for
# every commit: delete build/publish after a change to what an index stores.
REPORTS+=(retrieval false-matches medleys retrieval-papers)

scale() { "$root/eval/peers/scale.sh" "$WARPTUNE" "$@"; }

report_retrieval() {
    save scale/accuracy.csv scale measure {match,cover}:{80,20000} {match,cover}-oracle:20000 midi-cover:80 \
        melody:48 melody:1048:3 melody:20000:6 hum3:{48,1048}
}

# `fit` in place of `test` gives the constants of the designs `default`.
report_false-matches() {
    real_sets
    ANSWERS=$commit save scale/absent.csv peer confidence "$WARPTUNE" . test
}

report_medleys() {
    real_sets
    save scale/medleys.csv peer medleys "$WARPTUNE" data . "$commit/medleys"
}

# compare_designs KIND TABLE INPUT DESIGN...: a summary of each, with an index of its own.
compare_designs() {
    local design
    for design in "${@:4}"; do
        warptune eval "$1" "$2" "$3" --design "$design" --json | tail -1 | sed "s/^{/{\"kind\": \"$1\", /"
    done
}

compare_with_papers() {
    awk 'NR % 6 == 1' melody-1.csv >few-hums.csv # as the paper's matcher is exhaustive
    compare_designs melody few-hums.csv data/qbsh/songs default paper notes
    compare_designs cover cover-1.csv data/covers80/chroma default paper-exhaustive paper
}

report_retrieval-papers() {
    scale index
    save scale/papers.json compare_with_papers
}
