# Sourced by the scripts that measure costs.

LIMITS=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)/limits

# Usage: ... | within_limits JOB [PREFIX]. Copies lines of "key: number", with PREFIX or JOB_ before each.
# Fails if one is over its limit, if a limited one is missing, or if the job has no limits.
within_limits() {
    awk -v job="$1" -v prefix="${2-$1_}" '
        function fail(why) { print job ": " why >"/dev/stderr"; failed = 1 }
        NR == FNR { for (i = 2; $1 == job && i <= NF; i++) { split($i, pair, ":"); limit[pair[1] ":"] = pair[2]; known = 1 } next }
        { print prefix $0; cost[$1] = $2 }
        END {
            if (!known) fail("there are no limits")
            for (key in limit) {
                if (cost[key] !~ /^[0-9]+$/) fail(key " was not measured")
                else if (cost[key] + 0 > limit[key] + 0) fail(key " " cost[key] " is over its limit of " limit[key])
            }
            exit failed
        }' "$LIMITS" -
}
