// The stooges by how many listen to them, and how many of those were swayed.
MATCH (run:FJRun {prefix: 'fj_'}) WHERE run.written IS NOT NULL
WITH run ORDER BY run.written DESC LIMIT 1
MATCH (n:FJNode) WHERE n.fj_run = run.id AND n.fj_stooge
OPTIONAL MATCH (n)-[link]-(listener)
WHERE type(link) IN run.types AND listener.fj_run = run.id AND listener <> n
  AND (run.orientation = 'undirected' OR (endNode(link) = n) = (run.orientation = 'natural'))
RETURN n[run.key] AS id, n[run.name] AS name,
  count(DISTINCT listener) AS audience,
  count(DISTINCT CASE WHEN listener.fj_swayed THEN listener END) AS swayed,
  run.status AS run_status
ORDER BY audience DESC, id
