package instrument

import (
	"go/ast"
	"go/token"
	"go/types"
	"regexp"
	"strings"
)

// A path is code that only faults reach, and so what a user wants to know was tested.
type path struct {
	// function has the code, and body is where that begins.
	function string
	body     token.Position
	// branch is where the block for an error begins. Without one, the path is the whole of a function for recovery.
	branch token.Position
}

var (
	recoveryName = regexp.MustCompile(`(?i)recover|restor|replay|repair|roll_?back|catch_?up|truncat|resync|step_?down|(send|load|apply|install|handle)_?snap`)
	errorName    = regexp.MustCompile(`^err|Err(or)?$|^[a-z]err$`)
)

// findPaths goes by names, as a reader would.
func findPaths(tree *ast.File, position func(token.Pos) token.Position) (paths []path) {
	for _, declaration := range tree.Decls {
		function, ok := declaration.(*ast.FuncDecl)
		if !ok || function.Body == nil {
			continue
		}
		whole := path{function: nameOf(function), body: position(function.Body.Lbrace)}
		if recoveryName.MatchString(function.Name.Name) {
			paths = append(paths, whole)
		}
		ast.Inspect(function.Body, func(node ast.Node) bool {
			if branch, ok := node.(*ast.IfStmt); ok && testsForError(branch.Cond) && len(branch.Body.List) > 0 {
				paths = append(paths, path{whole.function, whole.body, position(branch.Body.Lbrace)})
			}
			return true
		})
	}
	return paths
}

func nameOf(function *ast.FuncDecl) string {
	if function.Recv == nil || len(function.Recv.List) == 0 {
		return function.Name.Name
	}
	return strings.TrimPrefix(types.ExprString(function.Recv.List[0].Type), "*") + "." + function.Name.Name
}

func testsForError(condition ast.Expr) bool {
	comparison, ok := condition.(*ast.BinaryExpr)
	if !ok {
		return false
	}
	if comparison.Op == token.LAND {
		return testsForError(comparison.X) || testsForError(comparison.Y)
	}
	return comparison.Op == token.NEQ && errorName.MatchString(types.ExprString(comparison.X)) && types.ExprString(comparison.Y) == "nil"
}
