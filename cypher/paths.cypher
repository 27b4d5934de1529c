// For swayed voters who are no stooges, a shortest chain of up to 3 links from a stooge.
// :param limit => 25
MATCH (run:FJRun {prefix: 'fj_'}) WHERE run.written IS NOT NULL
WITH run ORDER BY run.written DESC LIMIT 1
MATCH (swayed) WHERE swayed.fj_run = run.id AND swayed.fj_swayed AND NOT swayed.fj_stooge
WITH run, swayed ORDER BY swayed[run.key] LIMIT $limit
MATCH path = ANY SHORTEST (stooge WHERE stooge.fj_stooge AND stooge.fj_run = run.id)
  ((speaker)-[link]-(listener) WHERE type(link) IN run.types AND listener.fj_run = run.id
    AND (run.orientation = 'undirected' OR (endNode(link) = speaker) = (run.orientation = 'natural'))
  ){1,3} (swayed)
WITH run, swayed, stooge, path ORDER BY length(path), stooge[run.key]
WITH run, swayed, head(collect(path)) AS path
RETURN head(nodes(path))[run.key] AS stooge, swayed[run.key] AS swayed,
  length(path) AS links, path, run.status AS run_status
ORDER BY links, swayed
