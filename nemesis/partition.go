package nemesis

// reset is the word of a partition's name that sets [Fault.Resets].
const reset = "reset"

// partition returns the links to cut and, where one group is cut off, its nodes.
func partition(shape string, nodes []string) (group []string, cuts []Link) {
	half := len(nodes) / 2
	switch shape {
	case Halves:
		return nodes[:half], between(nodes[:half], nodes[half:])
	case Minority, Majority:
		size := groupSize(shape, len(nodes))
		return nodes[:size], between(nodes[:size], nodes[size:])
	case Bridge:
		return nil, between(nodes[:half], nodes[half+1:])
	case OneLink:
		return nil, between(nodes[:1], nodes[1:2])
	case OneWay:
		for _, other := range nodes[1:] {
			cuts = append(cuts, Link{nodes[0], other})
		}
		return nodes[:1], cuts
	case Ring:
		return nil, ringCuts(nodes)
	}
	return nodes[:1], between(nodes[:1], nodes[1:])
}

// ringCuts leaves each node its nearest neighbours. Three nodes are all neighbours, so theirs runs one way round.
func ringCuts(nodes []string) []Link {
	reach := max(1, (len(nodes)/2+1)/2)
	var cuts []Link
	for i, from := range nodes {
		for j, to := range nodes {
			ahead := (j - i + len(nodes)) % len(nodes)
			behind := len(nodes) - ahead
			if ahead > reach && (behind > reach || len(nodes) == 3) {
				cuts = append(cuts, Link{from, to})
			}
		}
	}
	return cuts
}

func between(left, right []string) []Link {
	var cuts []Link
	for _, a := range left {
		for _, b := range right {
			cuts = append(cuts, Link{a, b}, Link{b, a})
		}
	}
	return cuts
}
