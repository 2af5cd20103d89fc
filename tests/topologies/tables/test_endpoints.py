"""Edge lists and CSV, as people save and type them."""

import pytest
from graph_text import as_text, noted, suggested

NUMBERS, NAMES = "1-2 2-3 3-4", "Bern-Oslo Bern-Rome Riga-Rome"


@pytest.mark.parametrize("name", ["network.txt", "NETWORK.CSV", "network"])
@pytest.mark.parametrize(
    "text",
    [
        "1 2\n2 3\n3 4",
        "  1   2 \n\n\t2\t3\n3 \t 4\n\n\n",
        "# Nodes: 4 Edges: 3\n# FromNodeId\tToNodeId\n1\t2\n2\t3\n3\t4\n",
        "% sym weighted\n% 3 4 4\n1 2\t5 1700000000\n2 3\t1 1700000001\n3 4\t2 1700000002\n",
        "# source:topology|BGP|20110101\n1|2|-1\n2|3|0\n3|4|-1|bgp\n",
        "1 2 {}\n2 3 {'weight': 2, 'colour': 'red'}\n3 4 {}\n",
        "1 2 {'a': 1, 'b': 2}\n2 3 {'a': 1, 'b': 2}\n3 4 {'a': 1, 'b': 2}\n",
        "1 2 0.5\n2 3\n3 4 1e3\n",
        "1 2 0,5\n2 3 1,5\n3 4 2,5\n",
        "1 2 # first, and oldest\n2 3\n// why not\n3 4 #last\n",
        "1 -> 2\n2 -> 3\n3 -> 4\n",
        "1,2\n2,3\n3,4\n",
        "1, 2,\n2, 3,\n,,\n3, 4,\n",
        "1,\t2\n2,\t3\n3,\t4\n",
        "1\t\t2\n2\t3\n3\t\t\t4\n",
        "1\t2\n2 3\n3\t4\n",
        '"1";"2";"0,5"\n"2";"3";"1"\n"3";"4";"1"\n',
        "1;2;0,5\n2;3;1,5\n3;4;2,5\n",
        "sep=;\n1;2\n2;3\n3;4\n",
        "u v\n1 2\n2 3\n3 4\n",
        "# links from to\n# made in May\n1 2 5\n2 3 6\n3 4 7\n",
        "id,to,km\n1,2,31\n2,3,45\n3,4,28\n",
        "km,to,id\n31,2,1\n45,3,2\n28,4,3\n",
        "id,to,length\n,,km\n1,2,31\n2,3,45\n3,4,28\n",
        "id,to,tall\n1,2,2\n2,3,1\n3,4,3\n",
        "id\tkm\tneighbor\n1\t3\t2\n2\t1\t3\n3\t2\t4\n",
        "EmployeeID,Name,ManagerID\n1,Al,2\n2,Bo,3\n3,Cy,4\n4,Di,NULL\n",
        "a,b\n1,2\n2,3\n3,4\n",
        "n1,n2\n1,2\n2,3\n3,4\n",
        "Sender Empfänger\n1 2\n2 3\n3 4\n",
        "My network\n1 2\n2 3\n3 4\n",
        "Links from one router to another\n\n1 2\n2 3\n3 4\n",
        "Links\nsource target\n1 2\n2 3\n3 4\n",
        "Our office network\n1,2\n2,3\n3,4\n",
        "Routers, as of May\n\nsource,target\n1,2\n2,3\n3,4\n",
        "Report;;\nExported;2024-05-01;\n;;\nfrom;to;km\n1;2;7\n2;3;7\n3;4;7\n",
        "Id,Weight,TARGET , Source\n7,1,2,1\n8,1,3,2\n9,1,4,3\n",
        ",source,target\n0,1,2\n1,2,3\n2,3,4\n",
        "\tsource\ttarget\n0\t1\t2\n1\t2\t3\n2\t3\t4\n",
        "#,source,target\n7,1,2\n8,2,3\n9,3,4\n",
        "# weight source target\n7 1 2\n8 2 3\n9 3 4\n",
        ",,\n,from,to\n,1,2\n,2,3\n,3,4\n",
        "line,station1,station2\n9,1,2\n9,2,3\n9,3,4\n",
        "km,from_stop,to_stop\n9,1,2\n9,2,3\n9,3,4\n",
        "source,target\n1,2\nsource,target\n2,3\n3,4\n",
        "source,target\n1,2\n#7,8\n2,3\n3,4\n",
        "```csv\nsource,target\n1,2\n2,3\n3,4\n```\n",
        "(1, 2),\n(2, 3),\n(3, 4)\n",
        '["1", "2"]\n["2", "3"]\n["3", "4"]\n',
        "1 -- 2;\n2 -- 3;\n3 -- 4;\n",
        "1,2;\n2,3;\n3,4;\n",
        "Title\n,from,to\n,1,2\n,2,3\n,3,4\n",
        "from,to,length\n,,km\n1,2,5\n2,3,5\n3,4,5\nTotal,,15\n",
        "4 3\n1 2\n2 3\n3 4\n",
        "4\n1 2\n2 3\n3 4\n",
        "4\n3\n1 2\n2 3\n3 4\n",
        "4,3\n1,2\n2,1\n2,3\n3,2\n3,4\n4,3\n",
        "1,2\n2,3,0.5\n3,4,0.5\n3,2,0.5\n4,3,0.5\n",
        "Our small network\n4 3\n1 2 0.5\n2 3 0.5\n3 4 0.5\n",
        "4 4 3\n1 2\n2 3\n3 4\n",
        "# n n m\n4 4 3\n1 2\n2 3\n3 4\n",
        "Nodes: 4\nEdges: 3\n1 2\n2 3\n3 4\n",
        "1 2 5\n2 3 4\n3 4 1\n",
        "source target\n1 2 5\n2 3 4\n3 4 1\n",
        "{1, 2}\n{2, 3}\n{3, 4}\n",
        "1->2\n2->3\n3->4\n",
        "| from | to |\n|:--|---|\n| 1 | 2 |\n| 2 | 3 |\n| 3 | 4 |\n",  # Markdown
        "Source Target\n------ ------\n     1      2\n     2      3\n     3      4\n",  # PowerShell
        '"from" "to"\n"1" 3 4\n"2" 1 2\n"5" 2 3\n',  # R's write.table
        "source,target\n1,2.0\n2,3.0\n3,4.0\n",  # pandas, once a column has held a NaN
        "1.000e+00 2.000e+00\n2.000e+00 3.000e+00\n3.000e+00 4.000e+00\n",  # NumPy
        ",0,1\n0,1,2\n1,2,3\n2,3,4\n",  # pandas, without names
        '"from,""to"""\n"1,2"\n"2,3"\n"3,4"\n',  # Excel, where the separator is another
        "source_name,source_id,target_name,target_id\nAnn,1,Bob,2\nBob,2,Ann,3\nAnn,3,Cy,4\n",
    ],
)
def test_a_numbered_path_however_it_is_saved(read, text, name):
    graph = read(text, name).graph
    assert as_text(graph) == NUMBERS
    assert set(graph) == {1, 2, 3, 4}


@pytest.mark.parametrize(
    "text",
    [
        "Oslo Bern\nBern Rome\nRome Riga\n",
        "Oslo,Bern\nBern,Rome\nRome,Riga\n",
        "'Oslo', 'Bern'\n'Bern', 'Rome'\n'Rome', 'Riga'\n",
        "\"Oslo\" 'Bern'\n“Bern” Rome\nRome Riga\n",
        "Oslo\u00a0,Bern\nBern,Rome\nRome,Riga\n",
        "id,to\nOslo,Bern\nBern,Rome\nRome,Riga\n",
        "Oslo,Bern,3\nBern,Rome,4\nRome,Riga,5\n",
        "Oslo Bern road\nBern Rome rail\nRome Riga road\n",
        "Source,Target\nOslo,Bern\nBern,Rome\nRome,Riga\n",
        "Source Node;Target Node\nOslo;Bern\nBern;Rome\nRome;Riga\n",
        "city_a,city_b\nOslo,Bern\nBern,Rome\nRome,Riga\n",
        "here,there,km\nOslo,Bern,3\nBern,Rome,4\nRome,Riga,5\n",
        "weight,here,there\n3,Oslo,Bern\n4,Bern,Rome\n5,Rome,Riga\n",
        "Flights\nOslo,Bern\nBern,Rome\nRome,Riga\n",
        "Flights in May\nOslo Bern\nBern Rome\nRome Riga\n",
        "Flights in May\n\nfrom\tto\nOslo\tBern\nBern\tRome\nRome\tRiga\n",
        'from,to,note\nOslo,Bern,"two\nlines"\nBern,Rome,"a ""b"", c"\nRome,Riga,\n',
        "from\tnote\tto\nOslo\t\tBern\nBern\tlate\tRome\nRome\t\tRiga\n",
        "0,1\nOslo,Bern\nBern,Rome\nRome,Riga\n",
        "Name,Name\nOslo,Bern\nBern,Rome\nRome,Riga\n",
        "Départ;Arrivée\nOslo;Bern\nBern;Rome\nRome;Riga\n",
        "V1 V2\n1 Oslo Bern\n2 Bern Rome\n3 Rome Riga\n",
        "Column1,Column2\nsource,target\nOslo,Bern\nBern,Rome\nRome,Riga\n",
        "from_port,from_device,to_port,to_device\ne0,Oslo,e1,Bern\ne0,Bern,e1,Rome\ne0,Rome,e1,Riga\n",
        "lat1,city1,lat2,city2\n59.9,Oslo,46.9,Bern\n46.9,Bern,41.9,Rome\n41.9,Rome,56.9,Riga\n",
        "from,to,km\nOslo,Bern,1,5\nBern,Rome,2\nRome,Riga,3\n",
    ],
)
def test_a_named_path_however_it_is_saved(read, text):
    assert as_text(read(text).graph) == NAMES


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a b\n", "a-b"),
        ("".join(f"h{i} s{i // 3}\n" for i in range(6)), "h0-s0 h1-s0 h2-s0 h3-s1 h4-s1 h5-s1"),
        ("3 3\n0 1 5\n1 2 5\n2 0 5\n1 0 5\n2 1 5\n0 2 5\n", "0-1 0-2 1-2"),
        ("a,b\nc,d\n", "a-b c-d"),
        ("u v\nv w\n", "u-v v-w"),
        ("n1,n2\nn3,n4\n", "n1-n2 n3-n4"),
        ("node1,node2\nnode2,node3\n", "node1-node2 node2-node3"),
        ("node1,node2\nnode3,node4\n", "node1-node2 node3-node4"),
        ("source sink\nsource a\na sink\n", "a-sink a-source sink-source"),
        ("10.0.0.1 10.0.0.2\n10.0.1.1 10.0.1.2\n", "10.0.0.1-10.0.0.2 10.0.1.1-10.0.1.2"),
        ("hub 1\n1 2\nhub 3\n", "1-2 1-hub 3-hub"),
        ("hub 1\n1 2\n2 3\n", "1-2 1-hub 2-3"),
        ("New York\tSan Jose\nSan Jose\tLa Paz\n", "La Paz-San Jose New York-San Jose"),
        ("New York,San Jose\nSan Jose,La Paz\n", "La Paz-San Jose New York-San Jose"),
        ("Doe, J;Roe, A\nRoe, A;Poe, E\n", "Doe, J-Roe, A Poe, E-Roe, A"),
        ('"New York" Rome\nRome "Ost, West"\n', "New York-Rome Ost, West-Rome"),
        ("O'Hare d'Or\nd'Or C#\n", "C#-d'Or O'Hare-d'Or"),
        ("(0, 0) (0, 1) {}\n(0, 1) (1, 1) {}\n", "(0, 0)-(0, 1) (0, 1)-(1, 1)"),
        ("source,target\n#py,#rs\n#rs,go\n", "#py-#rs #rs-go"),
        ("0 1 2\n0 2 3\n0 3 4\n", "0-1 0-2 0-3"),
        ("0 1 2\n1 2 3\n2 3 1\n", "0-1 1-2 2-3"),
        ("a b\nhost1 host2\nc d\n", "a-b c-d host1-host2"),
        ("Lima Kyiv {'km': 1}\nOslo Bern\nBern Rome\n", "Bern-Oslo Bern-Rome Kyiv-Lima"),
        ("1 2\n3 3\n", "1-2 3"),
        ("1.10 2.5\n1.10 3.5\n", "1.10-2.5 1.10-3.5"),
        ("citing,cited\n/p?id=1,/p?id=3\n/p?id=2,/p?id=3\n", "/p?id=1-/p?id=3 /p?id=2-/p?id=3"),
        ("aGk= b2s=\naGk= bm8=\n", "aGk=-b2s= aGk=-bm8="),
        ("node1 node2\nAnn 7\nBo 7\nCy 8\nDi 7\n", "7-Ann 7-Bo 7-Di 8-Cy"),
    ],
)
def test_edges_are_not_lost_as_headers_titles_or_comments(read, text, expected):
    assert as_text(read(text).graph) == expected


@pytest.mark.parametrize(
    ("text", "line", "flag", "options", "expected"),
    [
        ("Hund,Katze\nOslo,Bern\n", 1, "--header", {"header": True}, "Bern-Oslo"),
        ("Hund Katze\nOslo Bern\n", 1, "--no-header", {"header": False}, "Bern-Oslo Hund-Katze"),
        ("4 3\n3 2\n2 1\n1 0\n", 1, "--header", {"header": True}, "0-1 1-2 2-3"),
        ("Survey 2024\n1 2\n2 3\n3 4\n", 1, "--header", {"skip": 1}, NUMBERS),
        ("7,Oslo,Bern\n8,Bern,Rome\n9,Rome,Riga\n", 1, "--columns 2,3", {"columns": (2, 3)}, NAMES),
        ("zug,ab,an\n7,1,2\n8,2,3\n9,3,4\n", 1, "--columns 2,3", {"columns": "AB,an"}, NUMBERS),
        ("nr,ab,an\n1,2,3\n2,1,2\n3,3,4\n", 1, "--columns 2,3", {"columns": "2,3"}, NUMBERS),
        ("Oslo x Bern\nBern x Rome\nRome x Riga\n", 1, "--columns 1,3", {"columns": "1,3"}, NAMES),
        ("1 2\n2 3 5\n3 4\n", 2, "--format adjlist", {"format": "adjlist"}, "1-2 2-3 2-5 3-4"),
        ("1 2\n2 3 5\n3 4\n", 2, "--format edgelist", {"format": "edgelist"}, NUMBERS),
        ("1 2\n2 3\n4", 3, "--format adjlist", {"format": "adjlist"}, "1-2 2-3 4"),
        ("u,v,w\na,b,rail\nb,c,road\n", 1, "--header", {"header": True}, "a-b b-c"),
        ("u,v\na,b\nb,c\n", 1, "--header", {"header": True}, "a-b b-c"),
        ("Flights,2024\nOslo,Bern\nBern,Rome\nRome,Riga\n", 1, "--header", {"skip": 1}, NAMES),
        ("1,1,2\n2,3,4\n3,2,3\n", 1, "--columns 2,3", {"columns": "2,3"}, NUMBERS),
        ("140 1 2\n160 2 3\n500 3 4\n", 1, "--columns 2,3", {"columns": "2,3"}, NUMBERS),
        ("from to\n1 1 2\n2 3 4\n3 2 3\n", 1, "--columns 2,3", {"columns": "2,3"}, NUMBERS),
        ("   0  1\n0  3  4\n1  1  2\n2  2  3\n", 1, "--columns 2,3", {"columns": "2,3"}, NUMBERS),
        ("1,0.5,2\n2,1.5,3\n3,2,4\n", 1, "--columns 1,3", {"columns": "1,3"}, NUMBERS),
        ("from,to,node1,node2\n2001,2004,a,b\n", 1, "--columns 3,4", {"columns": "3,4"}, "a-b"),
        ("a b c\nb c d\nc d a\n", 1, "--format adjlist", {"format": "adjlist"}, "a-b a-c b-c b-d c-d"),
        ("Kid,Pick 1,Pick 2\na,b,c\nb,a,d\n", 2, "--format adjlist", {"format": "adjlist"}, "a-b a-c b-d"),
        ("1:2\n2:3\n3:4\n", 1, "--delimiter", {"delimiter": ":"}, NUMBERS),
    ],
)
def test_an_ambiguous_file_names_the_option_that_resolves_it(
    read, refusal, shell, text, line, flag, options, expected
):
    message = refusal(text)
    assert f"line {line}:" in message
    assert flag in shell("info network.txt").stderr
    assert "--" not in message
    assert expected in [as_text(read(text, **hint).graph) for hint in suggested(message)]
    assert as_text(read(text, **options).graph) == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("source,target\n", "line 1: there is a header, but no edge"),
        ("# only a comment\n", "only comments"),
        ("source,target\na,b\nc,\nd,e\n", "line 3: an edge needs two ends"),
        ("source,target\na,b\n,c\nd,e\n", "line 3: an edge needs two ends"),
        ("from,to,type\n,a,road\n,b,road\n", "line 2: an edge needs two ends"),
        ("from,to\n1,2\n#N/A,3\n3,4\n", "line 3: #N/A is a spreadsheet error"),
        (",x,y,z\na,0,1,0\nb,1,0,1\nc,0,1,1\n", "it looks like a matrix"),
        ("Id,Label\n1,Oslo\n2,Bern\n", "a table of nodes"),
        ("Id,Label,lat,lon\n1,Oslo,59.9,10.7\n2,Bern,46.9,7.4\n", "a table of nodes"),
        (",e1,e2\na,1,0\nb,1,1\nc,0,1\n", "it looks like a matrix"),
        ("target,weight,since\na,1,May\nb,2,June\n", "a table of nodes"),
        ("Id,Label,age\n1,,10\n2,,11\n", "a table of nodes"),
        ("id,age\n1,2\n2,3\n3,3\n", "a table of nodes"),
        (
            "from,to,type,w\na,b,road,1\na-c,road,2\na,d,road,3\n",
            "line 3: this row ('a-c', 'road', '2') seems to",
        ),
        ("from,to,w\na,b,0.5\nc,0.7\na,d,0.1\n", "line 3: this row ('c', '0.7') seems to lack a cell"),
        ("(1,2),(2,3),(3,4)", "line 1: this is a list as a program prints it"),
        ("1-2, 2-3, 3-4", "each edge on a line of its own"),
        ("1 1\n2 {}\n2 1\n3 {}\n", "line 2: '{}' is an edge's data"),
        ("1 Oslo\n2 Bern\n#\n1 2\n", "seems to be TGF"),
        ("edges:\n  - [1, 2]\n", "seems to be YAML"),
        ("404: Not Found", "web server's error"),
        ("1 2\n2 3\n3", "line 3: an edge needs two ends"),
        ('source,target\na,"b\nc,d\ne,f\n', "line 2: a quote opens"),
        ('source,target\na,"b\nc,"d"\ne,f\n', "line 2: a quote opens"),
        ('source,target\na,b\nc,"d', "line 3: a quote opens"),
        ('a b\n"c d\n', "line 2: a quote opens"),
        ("source,target\na,b\nDoe, J,b\n", "line 3: this row has 3 cells"),
        ("Oslo Bern\nBern Rome\nNew York Lima\nBern Riga\n", "line 3: this row has 3 cells"),
        ("source,target\n(id),(id)\n1,2\n2,3\n", "numbers except '(id)', '(id)'"),
        ("# Nodes: 9 Edges: 7\n1 2\n2 3\n", "line 3: the file ends after 2 of the 7 edges"),
        ("% sym unweighted\n% 7 9 9\n1 2\n2 3\n", "line 4: the file ends after 2 of the 7 edges"),
        (",a,b,c\na,0,1,0\nb,1,0,1\n", "line 3: an adjacency matrix must be square"),
        (",a,b,c\na,0,1,0\nb,1,0,1\nc,0", "line 4: this row has 1 value"),
        (",a,b,c\na,0,1,0\nb,1,0,what\nc,0,1,0\n", "line 3: a matrix must hold numbers"),
        (",a,b,c\na,0,1,0\nb,1,0,1\nd,0,1,0\n", "line 4: the row 'd' has no column"),
    ],
)
def test_a_broken_table_is_refused_with_its_line(refusal, text, words):
    assert words in refusal(text)


def test_a_wrong_column_gets_a_suggestion(refusal):
    assert "Did you mean 'there'?" in refusal("here,there\n1,2\n", columns="here,ther")


@pytest.mark.parametrize(
    "text",
    [
        "id,parent,weight\n1,,\n2,1,3\n3,1,4\n4,2,1\n",
        "node,parent,latency\n2,1,3\n3,1,4\n4,2,1\n1,,\n",
        "id,parent,latency\n2,1,3\n3,1,4\n4,2,1\n",
        "id,parent,km\n1,,\n2,1.0,3\n3,1.0,4\n4,2.0,1\n",
        "id,parent,km\n1,NA,NA\n2,1,3\n3,1,4\n4,2,1\n",
        "id,parent\n1,\n2,1\n3,1\n4,2\n",
        "id,name,parent_id\n1,Al,\n2,Bo,1\n3,Cy,1\n4,Di,2\n",
    ],
)
def test_a_table_of_parents_is_a_tree(read, text):
    assert as_text(read(text).graph) == "1-2 1-3 2-4"


@pytest.mark.parametrize("header", ["", "id,boss,years\n"])
def test_a_root_does_not_make_neighbors_of_weights(read, refusal, header):
    text = header + "1,,\n2,1,3\n3,1,4\n4,2,1\n5,2,2\n"
    assert "5 nodes and 4 edges: '2'-'1', '3'-'1', '4'-'2'" in refusal(text)
    assert as_text(read(text, columns="1,2", header=bool(header)).graph) == "1-2 1-3 2-4 2-5"


def test_a_tree_under_two_header_rows_is_not_taken_for_lists(read):
    text = "Details,Values,\nid,parent,weight\n1,,\n2,1,3\n3,1,4\n4,2,1\n"
    assert as_text(read(text).graph) == "1-2 1-3 2-4"


def test_a_path_that_is_cut_off_has_no_root(refusal):
    assert "cut off" in refusal("source,target\n1,2\n2,3\n3,")


def test_the_sides_of_a_konect_bipartite_graph_stay_apart(read):
    topology = read("% bip unweighted\n1 1\n2 1\n2 2\n", "out.sample")
    assert as_text(topology.graph) == "1-3 2-3 2-4"
    assert noted(topology, "bipartite")


def test_nodes_that_only_the_counts_declare_are_kept(read):
    assert as_text(read("6 4\n0 1\n0 2\n1 2\n2 3\n").graph) == "0-1 0-2 1-2 2-3 4 5"
    assert as_text(read("4 2\n1 2 0.5\n2 4 0.5\n").graph) == "1-2 2-4 3"


@pytest.mark.parametrize("row", ["{0} {1} 5", "u{2}x,film {3},0.5", "p?id={0}\tp?id={1}"])
def test_a_long_table_is_judged_as_a_whole_and_not_by_its_sample(read, row):
    text = "\n".join(row.format(i, i + 1, i * 7919 % 20_011, i % 997) for i in range(45_000))
    assert read(text).graph.number_of_edges() == 45_000


def test_no_hint_contradicts_the_counts(refusal):
    for text in (
        "7 12\n0 1\n0 2\n1 2\n2 3\n3 4\n4 5\n5 6\n",
        "5 1 4\n4 0 1 2 3\n" + "".join(f"{i} 4 1Gbps 1ms 0\n" for i in range(4)),
        "# Nodes: 9 Edges: 7\n1 2\n2 3\n",
    ):
        message = refusal(text)
        assert "count" in message
        assert suggested(message) == []


def test_an_option_overrides_a_poor_fit_with_a_note(read):
    assert noted(
        read("Id,Label\n1,Oslo\n2,Bern\n", columns="1,2"), "although it seems to be a table of nodes"
    )


def test_all_that_is_left_out_is_noted(read):
    assert read("source,target\n1,2\n").notes == ()
    assert read("Survey\nfrom,to,km\n1,2,5\n2,1,5\n3,3,0\n").notes == (
        "Passed over 1 line above the table, from 'Survey'.",
        "Took the ends from 'from' and 'to', and ignored 'km'.",
        "Merged 1 repeated or reversed edge.",
        "Dropped 1 self-loop.",
    )
    assert noted(read("1,2\n#2,3\n3,4\n"), "shaped like edges")
    assert noted(read("host1,host2\nOslo,Bern\n"), "as a header")
    assert noted(read("a b\n#c b\n"), "shaped like edges")
    assert noted(read("# Nodes: 5 Edges: 1\n1 2\n"), "Left out 3 nodes")
