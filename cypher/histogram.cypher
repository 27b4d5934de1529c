// How many nodes settle in each band of opinion, before and after.
// :param bins => 10
MATCH (run:FJRun {prefix: 'fj_'}) WHERE run.written IS NOT NULL
WITH run ORDER BY run.superseded_by IS NULL DESC, run.written DESC LIMIT 1
MATCH (n:FJNode) WHERE n.fj_run = run.id
UNWIND [[true, n.fj_equilibrium], [false, coalesce(n.fj_after, n.fj_equilibrium)]] AS pair
WITH run, pair[0] AS is_before,
  CASE WHEN pair[1] >= 1 THEN $bins - 1 ELSE toInteger(pair[1] * $bins) END AS bin
RETURN toFloat(bin) / $bins AS low, toFloat(bin + 1) / $bins AS high,
  count(CASE WHEN is_before THEN 1 END) AS before,
  count(CASE WHEN NOT is_before THEN 1 END) AS after, run.status AS run_status
ORDER BY low
