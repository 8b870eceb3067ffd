package setting

import (
	"encoding/csv"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Type names the setting's type in a Test, for a flag's help.
func (s *Setting) Type(test any) string {
	field := s.ofTest(test)
	switch {
	case field.Type() == reflect.TypeFor[time.Duration]():
		return "duration"
	case field.Kind() == reflect.Slice:
		return "list"
	case field.CanInt(), field.CanUint():
		return "int"
	case field.Kind() == reflect.Bool:
		return "bool"
	case field.CanFloat():
		return "float"
	}
	return "string"
}

// Parse reads a setting's text into a variable of its type.
func Parse(pointer any, text string) error { return parseInto(reflect.ValueOf(pointer).Elem(), text) }

func parseInto(field reflect.Value, text string) error {
	var err error
	wanted := "a whole number"
	switch pointer := field.Addr().Interface().(type) {
	case *time.Duration:
		wanted = "a duration such as 20s"
		*pointer, err = time.ParseDuration(text)
	case *int:
		*pointer, err = parseWhole(text)
	case *uint64:
		*pointer, err = strconv.ParseUint(text, 0, 64)
	case *float64:
		wanted = "a number"
		*pointer, err = parseNumber(text)
	case *bool:
		wanted = "true or false"
		*pointer, err = strconv.ParseBool(text)
	case *map[string]string:
		wanted = "pairs of a name and a value"
		*pointer, err = withPairs(*pointer, text)
	default:
		wanted = "a list with commas"
		err = parseText(field, text)
	}
	if err != nil {
		return fmt.Errorf("must be %s, not %q", wanted, text)
	}
	return nil
}

// mustParseInto is for the text in this package's own list, all of which its tests parse.
func mustParseInto(field reflect.Value, text string) {
	field.SetZero()
	if err := parseInto(field, text); err != nil {
		panic(err)
	}
}

// parseNumber takes all that YAML takes for a number, such as 1_000, 0x10 and 1e3.
func parseNumber(text string) (float64, error) {
	if whole, err := strconv.ParseInt(text, 0, 64); err == nil {
		return float64(whole), nil
	}
	return strconv.ParseFloat(strings.ReplaceAll(text, "_", ""), 64)
}

func parseWhole(text string) (int, error) {
	if whole, err := strconv.ParseInt(text, 0, 0); err == nil {
		return int(whole), nil
	}
	number, err := parseNumber(text)
	if err != nil || number != math.Trunc(number) || math.Abs(number) > 1<<53 {
		return 0, strconv.ErrSyntax
	}
	return int(number), nil
}

// parseText sets a field whose type is some kind of string, or adds to a list of them.
func parseText(field reflect.Value, text string) error {
	if field.Kind() == reflect.String {
		field.SetString(text)
		return nil
	}
	items, err := splitList(text)
	for _, item := range items {
		field.Set(reflect.Append(field, reflect.ValueOf(item).Convert(field.Type().Elem())))
	}
	return err
}

// splitList reads CSV, so that quotes can keep a comma in an item.
func splitList(text string) ([]string, error) {
	if text == "" {
		return nil, nil
	}
	reader := csv.NewReader(strings.NewReader(text))
	reader.LazyQuotes = true
	lines, err := reader.ReadAll()
	return slices.Concat(lines...), err
}

func joinList(items []string) string {
	var line strings.Builder
	_ = csv.NewWriter(&line).WriteAll([][]string{items}) // a builder takes everything
	return strings.TrimSuffix(line.String(), "\n")
}

func withPairs(before map[string]string, text string) (map[string]string, error) {
	items, err := splitList(text)
	pairs := map[string]string{}
	maps.Copy(pairs, before)
	for _, item := range items {
		name, value, isPair := strings.Cut(item, "=")
		if !isPair {
			return nil, strconv.ErrSyntax
		}
		pairs[name] = value
	}
	return pairs, err
}

// format returns the text that parseInto would read a value from.
func format(value reflect.Value) string {
	if value.Kind() != reflect.Slice {
		return fmt.Sprint(value.Interface())
	}
	var items []string
	for _, item := range value.Seq2() {
		items = append(items, item.String())
	}
	return joinList(items)
}

// formatEach is format, but for pairs it gives each a text of its own.
func formatEach(value reflect.Value) (texts []string) {
	pairs, isPairs := value.Interface().(map[string]string)
	if !isPairs {
		return []string{format(value)}
	}
	for _, name := range slices.Sorted(maps.Keys(pairs)) {
		texts = append(texts, name+"="+pairs[name])
	}
	return texts
}
