// The stooges by how many listen to them, and how many voters each of them swayed.
MATCH (run:FJRun {prefix: 'fj_'}) WHERE run.written IS NOT NULL
WITH run ORDER BY run.superseded_by IS NULL DESC, run.written DESC LIMIT 1
MATCH (n:FJNode) WHERE n.fj_run = run.id AND (n.fj_stooge OR n.fj_swayed)
WITH run, coalesce(n.fj_swayed_by, n[run.key]) AS id,
  head(collect(CASE WHEN n.fj_stooge THEN n END)) AS stooge, count(n.fj_swayed_by) AS swayed
WHERE stooge IS NOT NULL
RETURN id, stooge[run.name] AS name, stooge.fj_audience AS audience, swayed,
  run.status AS run_status
ORDER BY audience DESC, id
