"""Options that commands share. An option that is not given is left to the library's default."""

from fjneo import options as allowed

from .option_groups import Group, as_list, json_or_text, number_or_word, option, pairs, switch

connection = Group(
    option(
        "--uri",
        "Neo4j's address. By default that in --env-file or NEO4J_URI, or the local server's.",
        metavar="URI",
    ),
    option("--env-file", "A file of NEO4J_ settings, such as Aura's credentials.", metavar="FILE"),
    option("--username", "Who logs in. The password comes from NEO4J_PASSWORD or --env-file."),
    option("--database", "The database to use. By default NEO4J_DATABASE, or the user's own."),
    heading="Connecting to Neo4j",
)
parameters = Group(
    option(
        "--param parameters",
        "A value for a parameter in the Cypher, as JSON or text. Repeatable.",
        multiple=True,
        metavar="NAME=VALUE",
        callback=pairs(json_or_text),
    )
)
subgraph = Group(
    option(
        "--label",
        "The label of the nodes to read. Repeatable. [default: Person, or all in files]",
        multiple=True,
    ),
    option(
        "--type types",
        "The type of the relationships to read, or in posts retweet, quote, reply or mention. "
        "Repeatable. [default: FOLLOWS, or all in files and posts]",
        multiple=True,
    ),
    option(
        "--type-weight type_weights",
        "Read a type of relationship, and multiply its weights by a number. Repeatable.",
        multiple=True,
        metavar="TYPE=NUMBER",
        callback=pairs(float),
    ),
    option("--where", "Keep only the nodes n for which this Cypher is true.", metavar="CYPHER"),
    option(
        "--node-query",
        "Read-only Cypher that returns the nodes, in place of --label.",
        metavar="CYPHER",
    ),
    option(
        "--edge-query",
        "Read-only Cypher that returns source, target and any weight and time, in place of --type. "
        "Repeatable: the links add up.",
        multiple=True,
        metavar="CYPHER",
    ),
    option(
        "--post-query",
        "Read-only Cypher that returns each post and its author, and any time and text, for scores "
        "on posts and --show-posts. [default: the one that inspect finds]",
        metavar="CYPHER",
    ),
    *parameters.options,
    heading="Choosing a graph in Neo4j",
)
files = Group(
    option(
        "--edges",
        "Read this export of posts, table of edges or graph file, in place of Neo4j. A folder "
        "or a pattern means all its files. Repeatable.",
        multiple=True,
        metavar="FILE",
    ),
    option(
        "--nodes",
        "A table of nodes, such as id and opinion, to lay over the graph by id. Repeatable.",
        multiple=True,
        metavar="FILE",
    ),
    option(
        "--format",
        f"The format of --edges: {', '.join(allowed.FORMATS)}. [default: detected]",
        allowed.FORMATS,
        metavar="FORMAT",
    ),
    option("--encoding", "The text encoding, such as cp1251. [default: detected]"),
    option("--separator", "What divides cells: one character, tab or space. [default: detected]"),
    option("--decimal", "The decimal mark in numbers. [default: detected]", allowed.DECIMAL_MARKS),
    option("--header/--no-header", "Whether tables start with headings. [default: detected]"),
    option("--source", "The column of the account that listens, or a dotted path to it."),
    option("--target", "The column of the account that is listened to. Repeatable.", multiple=True),
    option("--post", "In a table of posts, the column of a post's id. It goes with --parent."),
    option("--parent", "The column in which a post names the post that it answers."),
    heading="Reading files",
)
reading = Group(
    option("--key", "Property or column that identifies a node. [default: id]"),
    option(
        "--opinion", "Property or column of the innate opinion, from 0 to 1. [default: opinion]"
    ),
    option(
        "--score",
        "Property or column of a classifier's output, on posts or accounts. Labels correct it.",
        metavar="NAME",
    ),
    *(
        option(
            f"--{quantity}",
            f"Property or column {what}. Without one, {otherwise}. [default: {quantity}]",
        )
        for quantity, what, otherwise in (
            ("resistance", "of the weight on one's own opinion", "it is 0.5"),
            ("weight", "of an edge's weight", "all edges count alike"),
            ("voter", "that marks who votes", "everyone does, or among posts those who wrote any"),
            ("cost", "of the cost of making a stooge", "each costs 1"),
            ("protected", "that marks who can never be a stooge", "anyone can be"),
        )
    ),
    option("--default-weight", "Weight for edges that have none.", float),
    *(
        option(f"--default-{quantity}", f"{quantity.capitalize()} for nodes that have none.", float)
        for quantity in ("opinion", "resistance", "cost")
    ),
    option("--default-voter", "Whether nodes that are not marked vote.", bool),
    option("--default-protected", "Whether nodes that are not marked are protected.", bool),
    option(
        "--opinion-range",
        "The scale of the opinions, such as -1 1. They are rescaled to run from 0 to 1.",
        float,
        nargs=2,
        metavar="LOW HIGH",
    ),
    option(
        "--opinion-map",
        "Numbers for opinions that are given as words, such as left=0,right=1.",
        multiple=True,
        metavar="WORD=NUMBER,...",
        callback=pairs(float, commas=True),
    ),
    option(
        "--strength",
        "Whether an opinion tells how strongly it is held, or only its side. "
        "[default: unknown where there is one value for each side, as with 0 and 1, except for "
        "the paper's attacker]",
        allowed.STRENGTHS,
    ),
    option(
        "--orientation",
        "Who listens: an edge's source (natural), its target (reverse), or both. "
        "[default: natural, or what the file states]",
        allowed.ORIENTATIONS,
    ),
    switch("--unweighted", "Ignore the weights of the edges."),
    switch("--drop-negative", "Leave out edges of negative weight, such as those of distrust."),
    option(
        "--ignore",
        "Leave a property or column unused, though it has the usual name. "
        "Or case, to read @Ann and ann in files as one account. "
        "Or estimate, to pass over one that Neo4j holds. Repeatable.",
        allowed.IGNORABLE,
        multiple=True,
    ),
    option(
        "--exclude",
        "Leave out this account and its links, such as a moderation bot. Repeatable.",
        multiple=True,
        metavar="ID",
    ),
    switch("--largest-component", "Keep only the largest connected part of the graph."),
    option("--time", "Property or column of a link's time. Posts need none.", metavar="NAME"),
    option(
        "--since", "Keep the links from this time on, such as 2024-03-01, in UTC.", metavar="TIME"
    ),
    option("--until", "Keep the links before this time.", metavar="TIME"),
    heading="What the values mean",
)
config = Group(
    option(
        "--config",
        "A file of saved options. [default: fjneo.toml, if there is one]",
        metavar="FILE",
    )
)
flagging = Group(
    option(
        "--flagged",
        "A detector's list of accounts, or a property or column that marks them.",
        metavar="FILE|PROPERTY",
    ),
    option("--flag-column", "The list's column that flags. That of the ids flags every row."),
    option("--flag-value", "The word that flags an account, such as bot."),
    option("--flag-above", "Where those are scores, the score above which one is flagged.", float),
    option(
        "--push",
        "Take the flagged accounts to push this side, and to listen to nobody.",
        allowed.PUSHES,
    ),
)
every = Group(
    option("--every", "The length of a period. [default: each distinct time is one]", allowed.EVERY)
)
naming = Group(
    option("--name", "Property or column of a name to show for each account.", metavar="PROPERTY"),
    option(
        "--sides",
        "Names for the sides of low and of high opinions. They serve as labels too.",
        nargs=2,
        metavar="LOW HIGH",
        callback=as_list,
    ),
)
source = files + subgraph + connection + reading + naming + config
vote = Group(
    option(
        "--model",
        "Where resistances come from: the input (generalized), or 1 / (1 + degree) (classic). "
        "[default: generalized]",
        allowed.MODELS,
    ),
    option("--threshold", "The opinion that divides the two sides. [default: 0.5]", float),
    option(
        "--quantile",
        "The quantile of the voters that must pass the threshold. 0.5 is a majority. "
        "[default: 0.5]",
        float,
    ),
    option(
        "--direction",
        "The side to win votes for. auto takes the one that is not winning. [default: auto]",
        allowed.DIRECTIONS,
    ),
    heading="The vote",
)
seed = Group(option("--seed", "The same seed gives the same answer. [default: 0]", int))
effort = Group(
    option(
        "--effort",
        "How long to search. [default: normal, or low for each of many searches]",
        allowed.EFFORTS,
    )
)
intervention = Group(
    option(
        "--intervention",
        "What a stooge changes: how much it listens (resistance), what it thinks (opinion), "
        "or both, like a bot. [default: resistance in the paper's problems and methods, else both]",
        allowed.INTERVENTIONS,
    )
)
attack = Group(
    *(intervention + effort).options,
    option(
        "--norm",
        "The measure of cost: the number of stooges (l0), "
        "or the total change of their resistances (l1). [default: l0]",
        allowed.NORMS,
    ),
    heading="The search",
)
_METHODS = ", ".join(allowed.METHODS)
method = Group(
    option(
        "--method",
        f"How to choose stooges: {_METHODS}. [default: auto]",
        allowed.METHODS,
        metavar="METHOD",
    ),
    heading="The search",
)
methods = Group(
    option(
        "--method methods",
        f"A method to run: {_METHODS}. Repeatable. [default: all that apply]",
        allowed.METHODS,
        multiple=True,
        metavar="METHOD",
    )
)
time_limit = Group(
    option(
        "--time-limit",
        "Stop after this long, with the best answer so far. [default: none; 120 for exact]",
        float,
        metavar="SECONDS",
    ),
    heading="The search",
)
tau = Group(option("--tau", "How sharply a soft vote rises at the threshold. [default: 25]", float))
tuning = time_limit + Group(
    *tau.options,
    option(
        "--phi",
        "How lazy greedy is, from 0, which tries every candidate, to 1. [default: 0.8]",
        float,
    ),
    option(
        "--huber-c",
        "The constant of huber: a number, heuristic or sweep. [default: heuristic]",
        callback=number_or_word,
    ),
    option(
        "--epsilon",
        "How much noise that heuristic adds to opinions and resistances. [default: 0.05]",
        float,
    ),
    option(
        "--optimiser --optimizer optimiser",
        "How huber and sigmoid follow the gradient: as it is, or by Adam's running means of it. "
        "[default: both]",
        allowed.OPTIMISERS,
    ),
    option(
        "--step",
        "About how far huber and sigmoid move a resistance in one iteration: with 0.1, one of 0.5 "
        "goes to between 0.4 and 0.6. [default: 0.5 for plain, 0.05 for adam]",
        float,
    ),
    option(
        "--iterations",
        "How many such moves they make at most, for each budget. [default: 100]",
        int,
    ),
    option(
        "--beta1",
        "The share of its mean gradient that adam keeps at each move. [default: 0.9]",
        float,
    ),
    option("--beta2", "The same for its mean squared gradient. [default: 0.999]", float),
    option("--pivots", "How many sources centrality samples. [default: all, on small graphs]", int),
    heading="Settings of the paper's methods",
)
workers = Group(
    option("--jobs", "How many local processes share the work. [default: 1]", int),
    option("--scheduler", "The address of a Dask cluster to share it.", metavar="ADDRESS"),
    heading="Working in parallel",
)
noise = Group(
    option(
        "--opinion-noise", "Standard deviation of the noise on opinions. [default: 0.05]", float
    ),
    option(
        "--resistance-noise",
        "Standard deviation of the noise on resistances. [default: 0.05]",
        float,
    ),
    option("--drop-edges", "The share of the links that each copy loses. [default: 0.05]", float),
)
samples = Group(
    option(
        "--samples",
        "How many simulations to take, where opinions are estimated or tell only sides, or how "
        "many noisy copies. [default: 30, and 9 for each group or variation]",
        int,
    )
)
simulating = Group(*(samples + seed).options, heading="Simulations") + workers
as_json = Group(switch("--json", "Print one JSON object in place of the summary."))
output = Group(
    option(
        "--output",
        "Save the result: .csv, .parquet, .xlsx, .json, for Gephi .gexf or .graphml, "
        "or its chart as .png, .svg or .pdf.",
        metavar="FILE",
    )
)
prefix = Group(option("--prefix", "How the names of a run's properties start. [default: fj_]"))
batch_size = Group(
    option("--batch-size", "How many nodes one transaction locks and changes. [default: 2000]", int)
)
writing = Group(*(prefix + batch_size).options, heading="Writing to Neo4j")
destination = Group(switch("--write", "Store the result in Neo4j.")) + writing + as_json + output
links = Group(
    switch("--write-links", "Store the result with relationships that show who swayed whom."),
    heading="Writing to Neo4j",
)
analysis = source + vote + simulating + destination
search = method + attack + analysis + tuning
on_database = as_json + connection
storing = batch_size + Group(
    option("--label", "The label to give the nodes. [default: Person]"),
    option("--type", "The type to give the relationships. [default: FOLLOWS]"),
    switch("--merge", "Add to the graph that the label holds."),
    switch("--replace", "First delete the label's nodes, with all their relationships."),
    switch("--yes", "Do not ask before --replace deletes."),
)
