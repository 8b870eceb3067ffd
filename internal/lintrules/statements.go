//go:build ruleguard

// Package gorules has the project's own lint rules, which golangci-lint runs through gocritic. Ruleguard fixes the package's name.
// The linter's cache does not notice a change here, so follow one with `golangci-lint cache clean`.
package gorules

import "github.com/quasilyte/go-ruleguard/dsl"

// sideEffectInHeader allows the header of an if or a switch to declare variables, or to set an error.
// It matches the header and asks for its parent, since no one pattern matches an if with any chain of else.
func sideEffectInHeader(m dsl.Matcher) {
	isHeader := func(v dsl.Var) bool { return v.Node.Parent().Is("IfStmt") || v.Node.Parent().Is("SwitchStmt") }

	m.Match(
		`$_($*_);`, `<-$_;`, `$_ <- $_`, `$_++`, `$_--`, `$*_ = $*_`,
		`$_ += $_`, `$_ -= $_`, `$_ *= $_`, `$_ /= $_`, `$_ %= $_`,
		`$_ &= $_`, `$_ |= $_`, `$_ ^= $_`, `$_ &^= $_`, `$_ <<= $_`, `$_ >>= $_`,
	).
		Where(isHeader(m["$$"]) && !m["$$"].Text.Matches(`^(err|_)(, (err|_))* = `)).
		Report(`give the side effect in this header a line of its own`)
}

// unrelatedAssignments allows a swap, and a plain pair such as lo, hi := 0, n.
func unrelatedAssignments(m dsl.Matcher) {
	isPlain := func(v dsl.Var) bool { return v.Node.Is("Ident") || v.Node.Is("BasicLit") }

	m.Match(`$a, $b = $x, $y`).
		Where(m["a"].Text != m["y"].Text || m["b"].Text != m["x"].Text).
		Report(`give each assignment a line of its own`)
	m.Match(`$_, $_ := $x, $y`).
		Where(!isPlain(m["x"]) || !isPlain(m["y"])).
		Report(`give each assignment a line of its own`)
	m.Match(`$*_ = $_, $_, $_, $*_`, `$*_ := $_, $_, $_, $*_`).
		Report(`give each assignment a line of its own`)
}
