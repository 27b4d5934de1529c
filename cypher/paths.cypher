// For swayed voters who are no stooges, the chain of accounts through which the change came.
// :param limit => 25
MATCH (run:FJRun {prefix: 'fj_'}) WHERE run.written IS NOT NULL
WITH run ORDER BY run.superseded_by IS NULL DESC, run.written DESC LIMIT 1
MATCH (n:FJNode) WHERE n.fj_run = run.id AND n.fj_via IS NOT NULL
WITH run, n ORDER BY n[run.key]
WITH run, collect(n) AS chained
UNWIND [n IN chained WHERE n.fj_swayed][..$limit] AS swayed
WITH run, swayed, reduce(path = [swayed[run.key]], step IN range(1, size(chained)) |
  CASE path[0] WHEN swayed.fj_swayed_by THEN path
  ELSE [n IN chained WHERE n[run.key] = path[0] | n.fj_via] + path END) AS path
RETURN swayed.fj_swayed_by AS stooge, swayed[run.key] AS swayed,
  size(path) - 1 AS links, path, run.status AS run_status
ORDER BY links, swayed
