"""Everything that talks to Neo4j. All Cypher text and the driver stay here."""
