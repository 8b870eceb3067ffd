package instrument

import (
	"cmp"
	"go/ast"
	"go/token"
	"strings"
)

// A rule says on which sides of a statement a pause can let another goroutine see a state that is half made.
type rule struct {
	what          string
	before, after bool
	// reveals is set if others can act on the statement at once, while what it speaks for may be still to come.
	reveals bool
}

var (
	acquiring  = rule{what: "taking a lock", before: true}
	releasing  = rule{what: "releasing a lock", after: true, reveals: true}
	sending    = rule{what: "sending on a channel", before: true, after: true, reveals: true}
	receiving  = rule{what: "receiving from a channel", after: true}
	signalling = rule{what: "signalling", before: true, after: true, reveals: true}
	publishing = rule{what: "an atomic store", before: true, after: true, reveals: true}
	syncing    = rule{what: "a sync", before: true, after: true, reveals: true}
	renaming   = rule{what: "a rename", before: true, after: true, reveals: true}
)

// callRules go by a function's name alone, exported or not. That needs no types and takes in wrappers, and a pause at a namesake does no harm.
var callRules = map[string]rule{
	"Lock": acquiring, "RLock": acquiring, "Unlock": releasing, "RUnlock": releasing,
	"Signal": signalling, "Broadcast": signalling,
	"Store": publishing, "StoreInt32": publishing, "StoreInt64": publishing, "StoreUint32": publishing, "StoreUint64": publishing,
	"StorePointer": publishing, "CompareAndSwap": publishing,
	"Sync": syncing, "Fsync": syncing, "Fdatasync": syncing, "Msync": syncing, "Rename": renaming,
}

// opens reports whether an opening follows the statement. A lock that is held to the end of its function is the
// usual and safe kind, but a function that ends by signalling is often a helper, whose caller has more to do.
func (r rule) opens(isLast bool) bool { return r.reveals && (r != releasing || !isLast) }

// ruleOf looks only at what the statement itself does, and not into its blocks.
func ruleOf(statement ast.Stmt) (found rule) {
	ast.Inspect(statement, func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.BlockStmt:
			return false
		case *ast.SendStmt:
			found = sending
		case *ast.UnaryExpr:
			if node.Op == token.ARROW {
				found = cmp.Or(found, receiving)
			}
		case *ast.CallExpr:
			found = cmp.Or(found, ruleOfCall(node))
		}
		return true
	})
	return found
}

func ruleOfCall(call *ast.CallExpr) rule {
	var name string
	switch function := call.Fun.(type) {
	case *ast.SelectorExpr:
		name = function.Sel.Name
	case *ast.Ident:
		name = function.Name
	default:
		return rule{}
	}
	if _, isBuiltIn := call.Fun.(*ast.Ident); isBuiltIn && name == "close" {
		return signalling
	}
	return callRules[strings.ToUpper(name[:1])+name[1:]]
}
