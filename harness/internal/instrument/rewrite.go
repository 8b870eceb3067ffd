package instrument

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"hash/crc32"
	"slices"
	"strings"
)

const insideName = "_onecopyInside"

// A file is a source file of a package that was chosen.
type file struct {
	checksum uint32
	// insertions are in order, and their positions are in the file as it was.
	insertions []insertion
	paths      []path
}

type insertion struct {
	token.Position
	text string
}

// A rule says on which sides of a statement a pause can let another goroutine see a state that is half made.
type rule struct {
	what          string
	before, after bool
}

var (
	acquiring  = rule{what: "taking a lock", before: true}
	releasing  = rule{what: "releasing a lock", after: true}
	sending    = rule{what: "sending on a channel", before: true, after: true}
	receiving  = rule{what: "receiving from a channel", after: true}
	signalling = rule{what: "signalling", before: true, after: true}
	publishing = rule{what: "an atomic store", before: true, after: true}
	syncing    = rule{what: "a sync", before: true, after: true}
	renaming   = rule{what: "a rename", before: true, after: true}
)

// callRules go by a function's name alone, exported or not. That needs no types and takes in wrappers, and a pause at a namesake does no harm.
var callRules = map[string]rule{
	"Lock": acquiring, "RLock": acquiring, "Unlock": releasing, "RUnlock": releasing,
	"Signal": signalling, "Broadcast": signalling,
	"Store": publishing, "StoreInt32": publishing, "StoreInt64": publishing, "StoreUint32": publishing, "StoreUint64": publishing,
	"StorePointer": publishing, "CompareAndSwap": publishing,
	"Sync": syncing, "Fsync": syncing, "Fdatasync": syncing, "Msync": syncing, "Rename": renaming,
}

// A rewriter inserts calls between the statements of one file.
type rewriter struct {
	*file
	program   *Program
	name      string
	positions *token.FileSet
	// byLine has the number of each line's place.
	byLine map[int]int
}

// add learns a file, and returns what is to be compiled in its place.
func (p *Program) add(name string, content []byte, withStalls bool) ([]byte, error) {
	r := rewriter{file: &file{checksum: crc32.ChecksumIEEE(content)}, program: p, name: name, positions: token.NewFileSet(), byLine: map[int]int{}}
	tree, err := parser.ParseFile(r.positions, name, content, parser.SkipObjectResolution)
	if err != nil {
		return nil, err
	}
	p.files[name] = r.file
	r.paths = findPaths(tree, r.position)
	if withStalls {
		ast.Inspect(tree, r.visit)
	}
	if len(r.insertions) == 0 {
		return content, nil
	}
	r.insert(tree.Name.End(), fmt.Sprintf("; import %s %q", insideName, insideModule))
	slices.SortStableFunc(r.insertions, func(a, b insertion) int { return cmp.Compare(a.Offset, b.Offset) })
	var edited []byte
	copied := 0
	for _, i := range r.insertions {
		edited = append(append(edited, content[copied:i.Offset]...), i.text...)
		copied = i.Offset
	}
	return append(edited, content[copied:]...), nil
}

// position takes no notice of //line comments, and nor does a coverage profile.
func (r *rewriter) position(pos token.Pos) token.Position { return r.positions.PositionFor(pos, false) }

func (r *rewriter) insert(pos token.Pos, text string) {
	r.insertions = append(r.insertions, insertion{r.position(pos), text})
}

// call returns the call for the place that a node begins on.
func (r *rewriter) call(node ast.Node, what string) string {
	line := r.position(node.Pos()).Line
	if _, known := r.byLine[line]; !known {
		r.byLine[line] = len(r.program.Places)
		r.program.Places = append(r.program.Places, Place{Name: fmt.Sprintf("%s:%d", r.name, line), What: what})
	}
	return fmt.Sprintf("%s.At(%d)", insideName, r.byLine[line])
}

func (r *rewriter) visit(node ast.Node) bool {
	var statements []ast.Stmt
	switch node := node.(type) {
	case *ast.BlockStmt:
		statements = node.List
	case *ast.CaseClause:
		statements = node.Body
	case *ast.CommClause:
		statements = node.Body
		if node.Comm != nil {
			r.insert(node.Colon+1, " "+r.call(node, "a case of a select")+";")
		}
	}
	for _, statement := range statements {
		r.surround(statement)
	}
	return true
}

func (r *rewriter) surround(statement ast.Stmt) {
	switch s := statement.(type) {
	case *ast.GoStmt:
		call := r.call(s, "starting a goroutine")
		r.insert(s.End(), "; "+call)
		if literal, ok := s.Call.Fun.(*ast.FuncLit); ok {
			r.insert(literal.Body.Lbrace+1, " "+call+";")
		}
	case *ast.DeferStmt:
		// What is deferred earlier runs later.
		if rule := ruleOfCall(s.Call); rule.after {
			r.insert(s.Pos(), "defer "+r.call(s, rule.what+" on return")+"; ")
		}
	case *ast.SelectStmt:
		if slices.ContainsFunc(s.Body.List, isSendCase) {
			r.insert(s.Pos(), r.call(s, sending.what)+"; ")
		}
	case *ast.ExprStmt, *ast.AssignStmt, *ast.SendStmt, *ast.ReturnStmt, *ast.IfStmt:
		rule := ruleOf(s)
		if rule.before {
			r.insert(s.Pos(), r.call(s, rule.what)+"; ")
		}
		if rule.after && !mayEndFunction(s) {
			r.insert(s.End(), "; "+r.call(s, rule.what))
		}
	}
}

func isSendCase(clause ast.Stmt) bool {
	_, sends := clause.(*ast.CommClause).Comm.(*ast.SendStmt)
	return sends
}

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

// mayEndFunction reports whether the compiler may count on a statement being the last of a function that returns a value.
func mayEndFunction(statement ast.Stmt) bool {
	switch s := statement.(type) {
	case *ast.ReturnStmt:
		return true
	case *ast.IfStmt:
		return s.Else != nil
	case *ast.ExprStmt:
		call, isCall := ast.Unparen(s.X).(*ast.CallExpr)
		if isCall {
			name, isName := ast.Unparen(call.Fun).(*ast.Ident)
			return isName && name.Name == "panic"
		}
	}
	return false
}
