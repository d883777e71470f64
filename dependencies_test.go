package decon

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

const (
	module = "github.com/decon/decon"
	gonum  = "gonum.org/v1/gonum"
	netlib = "gonum.org/v1/netlib"
	cpuid  = "github.com/klauspost/cpuid/v2"
	xsys   = "golang.org/x/sys" // which cpuid needs
)

// mayImport lists, for each tree of library packages, the other trees of this module
// that it may import. It may also import the trees inside its own.
var mayImport = map[string][]string{
	"sampler":                     {"kernel", "toeplitz", "internal/taps", "internal/firstrelease"},
	"sampler/basis":               {},
	"sampler/diagnostics":         {"kernel", "internal/taps"},
	"sampler/internal/run":        {"sampler/internal/checkpoint", "sampler/internal/posterior", "sampler/internal/start", "sampler/internal/mcmc", "sampler/internal/memory", "sampler/internal/parallel"},
	"sampler/internal/checkpoint": {"sampler/internal/mcmc", "rng", "internal/atomicfile"},
	"sampler/internal/posterior":  {"sampler/internal/mcmc", "sampler/diagnostics", "toeplitz", "kernel", "internal/taps"},
	"sampler/internal/start":      {"sampler/internal/mcmc", "sampler/internal/parallel", "sampler/internal/small", "toeplitz", "chol", "rng", "kernel", "internal/taps"},
	"sampler/internal/mcmc":       {"sampler/internal/parallel", "sampler/internal/small", "toeplitz", "chol", "rng", "kernel"},
	"sampler/internal/memory":     {},
	"sampler/internal/parallel":   {},
	"sampler/internal/small":      {},
	"internal/firstrelease":       {},
	"internal/taps":               {"toeplitz", "kernel"},
	"toeplitz":                    {"kernel", "cgo", "internal/lengths"},
	"chol":                        {"kernel", "cgo", "internal/lengths"},
	"rng":                         {"kernel", "cgo"},
	"kernel":                      {"cgo"},
	"cgo":                         {},
	"internal/atomicfile":         {},
	"internal/lengths":            {},
}

// within reports whether a slash-separated name is one of the roots or lies below one.
func within(name string, roots ...string) bool {
	return slices.ContainsFunc(roots, func(root string) bool { return strings.HasPrefix(name+"/", root+"/") })
}

// libraryTree returns the innermost key of mayImport that holds a file, or "".
func libraryTree(name string) (innermost string) {
	for tree := range mayImport {
		if within(name, tree) && len(tree) > len(innermost) {
			innermost = tree
		}
	}
	return innermost
}

// objection says why a tree may not import a package, or returns "". The tree "" is
// everything outside the library.
func objection(tree, imported string) string {
	own, isOwn := strings.CutPrefix(imported, module+"/")
	host, _, _ := strings.Cut(imported, "/")
	switch {
	case imported == "C" && tree != "cgo":
		return "only package cgo may"
	case tree == "":
		return ""
	case within(imported, "log"):
		return "the library does not log"
	case isOwn && !within(own, tree) && !slices.Contains(mayImport[tree], libraryTree(own)):
		return "imports point down the layers only"
	case within(imported, netlib) && tree != "cgo":
		return "only package cgo may"
	case !isOwn && strings.Contains(host, ".") && !within(imported, gonum, cpuid, netlib):
		return "the library depends on gonum, cpuid and netlib only"
	}
	return ""
}

// refersToExit reports whether a file uses os.Exit, given its import of os.
func refersToExit(file *ast.File, spec *ast.ImportSpec) bool {
	name := "os"
	if spec.Name != nil {
		name = spec.Name.Name
	}
	for node := range ast.Preorder(file) {
		if selector, ok := node.(*ast.SelectorExpr); ok && selector.Sel.Name == "Exit" {
			if from, ok := selector.X.(*ast.Ident); ok && from.Name == name {
				return true
			}
		}
	}
	return false
}

// TestImports reads every file but the tests, whatever its platform or build tag.
func TestImports(t *testing.T) {
	seen := map[string]bool{}
	err := filepath.WalkDir(".", func(name string, entry fs.DirEntry, err error) error {
		name = filepath.ToSlash(name)
		switch {
		case err != nil:
			return err
		case entry.IsDir() && (entry.Name() == "testdata" || name != "." && entry.Name()[0] == '.'):
			return fs.SkipDir
		case path.Ext(name) != ".go" || strings.HasSuffix(name, "_test.go"):
			return nil
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, nil, parser.SkipObjectResolution)
		if err != nil {
			return err
		}
		tree := libraryTree(name)
		seen[tree] = true
		for _, spec := range file.Imports {
			imported, _ := strconv.Unquote(spec.Path.Value) // the parser has checked it
			if why := objection(tree, imported); why != "" {
				t.Errorf("%s imports %s: %s", name, imported, why)
			}
			if tree != "" && imported == "os" && refersToExit(file, spec) {
				t.Errorf("%s uses os.Exit: the library returns errors", name)
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	for tree := range mayImport {
		if !seen[tree] {
			t.Errorf("%s has no files", tree)
		}
	}
}

// TestDependencies follows the library's imports to their end, under each build tag.
func TestDependencies(t *testing.T) {
	// The test cache sees the files that a test opens, but not those that go list does.
	if _, err := os.ReadFile("go.mod"); err != nil {
		t.Fatal(err)
	}
	const format = `{{if .Module}}{{.ImportPath}} {{.Module.Path}} {{len .CgoFiles}}{{end}}`
	for _, tags := range []string{"", "purego", "openblas", "openblas,purego"} {
		list := exec.CommandContext(t.Context(), "go", "list", "-deps", "-tags", tags, "-f", format)
		for tree := range mayImport {
			list.Args = append(list.Args, "./"+tree+"/...")
		}
		list.Env = append(os.Environ(), "CGO_ENABLED=1")
		list.Stderr = t.Output()
		out, err := list.Output()
		if err != nil || len(out) == 0 {
			t.Fatalf("go list with tags %q printed %d bytes: %v", tags, len(out), err)
		}
		openBLAS := strings.Contains(tags, "openblas")
		for fields := range slices.Chunk(strings.Fields(string(out)), 3) {
			name, from, usesC := fields[0], fields[1], fields[2] != "0"
			if !slices.Contains([]string{module, gonum, cpuid, xsys}, from) && (from != netlib || !openBLAS) {
				t.Errorf("with tags %q, the library depends on %s", tags, name)
			}
			if usesC && !openBLAS {
				t.Errorf("with tags %q, %s needs a C compiler", tags, name)
			}
		}
	}
}
