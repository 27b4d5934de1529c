// For swayed voters who are no stooges, a shortest chain of up to 3 links from a stooge.
// :param limit => 25
MATCH (run:FJRun {prefix: 'fj_'}) WHERE run.written IS NOT NULL
WITH run ORDER BY run.written DESC LIMIT 1
MATCH (swayed:FJNode) WHERE swayed.fj_run = run.id AND swayed.fj_swayed AND NOT swayed.fj_stooge
WITH run, swayed ORDER BY swayed[run.key] LIMIT $limit
// One length at a time, and only for those who are still open. Neo4j before 5.21 has no SHORTEST.
WITH run, swayed, null AS path, swayed AS open
OPTIONAL MATCH found = (stooge)-[a]-(open)
WHERE stooge.fj_stooge AND stooge.fj_run = run.id
  AND type(a) IN run.types
  AND (run.orientation = 'undirected' OR (startNode(a) = open) = (run.orientation = 'natural'))
WITH run, swayed, path, found ORDER BY stooge[run.key]
WITH run, swayed, path, head(collect(found)) AS found
WITH run, swayed, found AS path, CASE WHEN found IS NULL THEN swayed END AS open
OPTIONAL MATCH found = (stooge)-[b]-(near)-[a]-(open)
WHERE stooge.fj_stooge AND near.fj_run = run.id AND stooge.fj_run = run.id
  AND type(a) IN run.types
  AND (run.orientation = 'undirected' OR (startNode(a) = open) = (run.orientation = 'natural'))
  AND type(b) IN run.types
  AND (run.orientation = 'undirected' OR (startNode(b) = near) = (run.orientation = 'natural'))
WITH run, swayed, path, found ORDER BY stooge[run.key]
WITH run, swayed, path, head(collect(found)) AS found
WITH run, swayed, coalesce(path, found) AS path,
  CASE WHEN coalesce(path, found) IS NULL THEN swayed END AS open
OPTIONAL MATCH found = (stooge)-[c]-(far)-[b]-(near)-[a]-(open)
WHERE stooge.fj_stooge AND near.fj_run = run.id AND far.fj_run = run.id AND stooge.fj_run = run.id
  AND type(a) IN run.types
  AND (run.orientation = 'undirected' OR (startNode(a) = open) = (run.orientation = 'natural'))
  AND type(b) IN run.types
  AND (run.orientation = 'undirected' OR (startNode(b) = near) = (run.orientation = 'natural'))
  AND type(c) IN run.types
  AND (run.orientation = 'undirected' OR (startNode(c) = far) = (run.orientation = 'natural'))
WITH run, swayed, path, found ORDER BY stooge[run.key]
WITH run, swayed, path, head(collect(found)) AS found
WITH run, swayed, coalesce(path, found) AS path WHERE path IS NOT NULL
RETURN head(nodes(path))[run.key] AS stooge, swayed[run.key] AS swayed,
  length(path) AS links, path, run.status AS run_status
ORDER BY links, swayed
