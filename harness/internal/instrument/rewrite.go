package instrument

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"hash/crc32"
	"slices"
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

// A rewriter inserts calls between the statements of one file.
type rewriter struct {
	*file
	program   *Program
	name      string
	positions *token.FileSet
	// byLine has the number of each line's place.
	byLine map[int]int
	// ends has the last statement of each function.
	ends map[ast.Stmt]bool
}

// add learns a file, and returns what is to be compiled in its place.
func (p *Program) add(name string, content []byte, withStalls bool) ([]byte, error) {
	r := rewriter{file: &file{checksum: crc32.ChecksumIEEE(content)}, program: p, name: name, positions: token.NewFileSet(), byLine: map[int]int{}, ends: map[ast.Stmt]bool{}}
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
func (r *rewriter) call(node ast.Node, what string, isOpening bool) string {
	line := r.position(node.Pos()).Line
	if _, known := r.byLine[line]; !known {
		r.byLine[line] = len(r.program.Places)
		r.program.Places = append(r.program.Places, Place{Name: fmt.Sprintf("%s:%d", r.name, line), What: what})
	}
	function := "At"
	if isOpening {
		function = "AtOpening"
	}
	return fmt.Sprintf("%s.%s(%d)", insideName, function, r.byLine[line])
}

func (r *rewriter) visit(node ast.Node) bool {
	var statements []ast.Stmt
	switch node := node.(type) {
	case *ast.FuncDecl:
		r.markEnd(node.Body)
	case *ast.FuncLit:
		r.markEnd(node.Body)
	case *ast.BlockStmt:
		statements = node.List
	case *ast.CaseClause:
		statements = node.Body
	case *ast.CommClause:
		statements = node.Body
		if node.Comm != nil {
			r.insert(node.Colon+1, " "+r.call(node, "a case of a select", isSendCase(node))+";")
		}
	}
	for i, statement := range statements {
		isLast := r.ends[statement] || i+1 < len(statements) && isPlainReturn(statements[i+1])
		r.surround(statement, isLast)
	}
	return true
}

func (r *rewriter) markEnd(body *ast.BlockStmt) {
	if body != nil && len(body.List) > 0 {
		r.ends[body.List[len(body.List)-1]] = true
	}
}

// isPlainReturn reports whether a statement returns, with nothing but names and constants to evaluate.
func isPlainReturn(statement ast.Stmt) bool {
	s, returns := statement.(*ast.ReturnStmt)
	return returns && !slices.ContainsFunc(s.Results, func(result ast.Expr) bool {
		_, isName := result.(*ast.Ident)
		_, isConstant := result.(*ast.BasicLit)
		return !isName && !isConstant
	})
}

// surround is told whether the statement is the last thing that its function does.
func (r *rewriter) surround(statement ast.Stmt, isLast bool) {
	switch s := statement.(type) {
	case *ast.GoStmt:
		const what = "starting a goroutine"
		r.insert(s.End(), "; "+r.call(s, what, false))
		if literal, ok := s.Call.Fun.(*ast.FuncLit); ok {
			// Its parent runs on, and may speak for work that has not begun.
			r.insert(literal.Body.Lbrace+1, " "+r.call(s, what, true)+";")
		}
	case *ast.DeferStmt:
		// What is deferred earlier runs later.
		if rule := ruleOfCall(s.Call); rule.after {
			r.insert(s.Pos(), "defer "+r.call(s, rule.what+" on return", rule.opens(true))+"; ")
		}
	case *ast.SelectStmt:
		if slices.ContainsFunc(s.Body.List, isSendCase) {
			r.insert(s.Pos(), r.call(s, sending.what, false)+"; ")
		}
	case *ast.ExprStmt, *ast.AssignStmt, *ast.SendStmt, *ast.ReturnStmt, *ast.IfStmt:
		rule := ruleOf(s)
		if rule.before {
			r.insert(s.Pos(), r.call(s, rule.what, false)+"; ")
		}
		if rule.after && !mayEndFunction(s) {
			r.insert(s.End(), "; "+r.call(s, rule.what, rule.opens(isLast)))
		}
	}
}

func isSendCase(clause ast.Stmt) bool {
	_, sends := clause.(*ast.CommClause).Comm.(*ast.SendStmt)
	return sends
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
