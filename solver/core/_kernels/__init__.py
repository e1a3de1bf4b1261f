"""The compiled method: shortest augmenting paths that inherit the matching and the potentials.

After Revotjuk, Khajynova, Kuznetsov and Shilin, "Dynamic asymmetric assignment problem in open multi-agent
systems", Doklady BGUIR 18(5), 2020. docs/method.md has the glossary, and the departures from the paper.

The folders are layers, and each imports only from those before it: `layout`, `assignment`, `travel`, `costs`,
`pricing`, and then `cycle` and `sensitivity` side by side.
"""
