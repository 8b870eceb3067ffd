package set

// runs is a rising list of indexes into Reads. An element is in every read from some point on, so that is usually one run.
type runs struct {
	earlier []run
	latest  run
}

// A run has the reads from first up to, and without, end.
type run struct{ first, end int32 }

// last returns the last read, or -1.
func (r *runs) last() int32 { return r.latest.end - 1 }

func (r *runs) add(read int32) {
	if read != r.latest.end {
		if r.latest.end > 0 {
			r.earlier = append(r.earlier, r.latest)
		}
		r.latest.first = read
	}
	r.latest.end = read + 1
}

func (r *runs) all(yield func(int32) bool) {
	for _, run := range append(r.earlier[:len(r.earlier):len(r.earlier)], r.latest) {
		for read := run.first; read < run.end; read++ {
			if !yield(read) {
				return
			}
		}
	}
}

// firstMissing returns the first read, from a given one on, that is not in the list.
func (r *runs) firstMissing(from int32) int32 {
	for _, run := range r.earlier {
		if run.first <= from && from < run.end {
			return run.end
		}
	}
	if r.latest.first <= from {
		return max(from, r.latest.end)
	}
	return from
}
