package watchop

import (
	"errors"
	"math"
	"slices"

	"github.com/onecopy-harness/onecopy/history"
)

// Each error is the shape that was needed, to end a sentence with.
var (
	errWrite    = errors.New("a map whose changes are [key value] with different integer keys, and nil as the value of a delete")
	errWritten  = errors.New("a map with the changes that were asked for, less any deletes of absent keys, and their positive revision")
	errMessages = errors.New("a list of maps, each with one of events (a list of [revision key value], each perhaps with a map of its origin), progress and compacted (a revision)")
	errRead     = errors.New("a map with a revision, and keys as a list of [revision key value]")
	errReadAt   = errors.New("nil, or a map whose at is a positive revision")
)

// DecodeWrite decodes the request of write.
func DecodeWrite(v history.Value) ([]Change, error) {
	changes, ok := decodeChanges(v.Field("changes"))
	if !ok || repeatsKey(changes) {
		return nil, errWrite
	}
	return changes, nil
}

// DecodeWritten decodes the answer to a write of some changes.
func DecodeWritten(asked []Change, v history.Value) (Write, error) {
	made, areChanges := decodeChanges(v.Field("changes"))
	revision, isRevision := optionalRevision(v.Field("revision"))
	if !areChanges || !isRevision || len(made) > 0 && revision == 0 || !CanMake(asked, made) {
		return Write{}, errWritten
	}
	return Write{revision, made}, nil
}

// CanMake reports whether made is asked, in its order, less some of its deletes.
func CanMake(asked, made []Change) bool {
	for _, change := range asked {
		if len(made) > 0 && made[0] == change {
			made = made[1:]
		} else if !change.Deleted {
			return false
		}
	}
	return len(made) == 0
}

// DecodeMessages decodes the answer to next.
func DecodeMessages(v history.Value) ([]Message, error) {
	if v.Kind() != history.KindVector {
		return nil, errMessages
	}
	messages := make([]Message, 0, v.Len())
	for item := range v.Items() {
		message, err := DecodeMessage(item)
		if err != nil {
			return nil, err
		}
		messages = append(messages, message)
	}
	return messages, nil
}

// DecodeReadAt decodes the request of read, which is 0 for the present.
func DecodeReadAt(v history.Value) (int64, error) {
	at, ok := optionalRevision(v.Field("at"))
	if !ok {
		return 0, errReadAt
	}
	return at, nil
}

// DecodeRead decodes the answer to read.
func DecodeRead(v history.Value) (Read, error) {
	revision, isRevision := asRevision(v.Field("revision"))
	keys, origins, areEvents := decodeEvents(v.Field("keys"))
	if !isRevision || !areEvents || origins != nil || slices.ContainsFunc(keys, func(e Event) bool { return e.Deleted }) {
		return Read{}, errRead
	}
	return Read{revision, keys}, nil
}

// DecodeMessage decodes one item of the answer to next.
func DecodeMessage(v history.Value) (m Message, err error) {
	fields := 0
	ok := false
	for field, value := range v.Entries() {
		fields++
		switch name, _ := field.Text(); name {
		case "events":
			m.Events, m.Origins, ok = decodeEvents(value)
			ok = ok && len(m.Events) > 0
		case "progress":
			m.Progress, ok = asRevision(value)
		case "compacted":
			m.Compacted, ok = asRevision(value)
			ok = ok && m.Compacted > 0
		}
	}
	if !ok || fields != 1 {
		return Message{}, errMessages
	}
	return m, nil
}

func decodeEvents(v history.Value) (events []Event, origins []Origin, ok bool) {
	total := v.Len()
	events = make([]Event, 0, total)
	for item := range v.Items() {
		var parts [4]history.Value
		count := 0
		for part := range item.Items() {
			parts[count%len(parts)] = part
			count++
		}
		revision, isRevision := asRevision(parts[0])
		change, isChange := decodeChange(parts[1], parts[2])
		if item.Kind() != history.KindVector || count < 3 || count > len(parts) || !isRevision || revision == 0 || !isChange {
			return nil, nil, false
		}
		if count == len(parts) {
			origin, isOrigin := decodeOrigin(parts[3], change.Key)
			if !isOrigin {
				return nil, nil, false
			}
			if origins == nil {
				origins = make([]Origin, total)
			}
			origins[len(events)] = origin
		}
		events = append(events, Event{revision, change})
	}
	return events, origins, v.Kind() == history.KindVector
}

func decodeOrigin(v history.Value, key int64) (o Origin, ok bool) {
	for field, value := range v.Entries() {
		switch name, _ := field.Text(); name {
		case "created":
			o.Created, ok = optionalRevision(value)
		case "previous":
			o.Previous, ok = decodePrevious(value, key)
		default:
			ok = false
		}
		if !ok {
			return Origin{}, false
		}
	}
	return o, v.Kind() == history.KindMap
}

func decodePrevious(v history.Value, key int64) (Event, bool) {
	if v.IsNil() {
		return Event{}, true
	}
	first, second, _ := v.Pair()
	revision, isRevision := asRevision(first)
	value, isValue := second.Int()
	return Event{revision, Change{Key: key, Value: value}}, isRevision && revision > 0 && isValue
}

func decodeChanges(v history.Value) ([]Change, bool) {
	changes := make([]Change, 0, v.Len())
	for item := range v.Items() {
		key, value, isPair := item.Pair()
		change, isChange := decodeChange(key, value)
		if !isPair || !isChange {
			return nil, false
		}
		changes = append(changes, change)
	}
	return changes, v.Kind() == history.KindVector
}

func decodeChange(key, value history.Value) (Change, bool) {
	k, isKey := key.Int()
	v, isValue := value.Int()
	return Change{Key: k, Value: v, Deleted: value.IsNil()}, isKey && (isValue || value.IsNil())
}

// asRevision leaves room for the revision after it.
func asRevision(v history.Value) (int64, bool) {
	n, isInt := v.Int()
	return n, isInt && n >= 0 && n < math.MaxInt64
}

func optionalRevision(v history.Value) (int64, bool) {
	n, ok := asRevision(v)
	return n, ok || v.IsNil()
}

func repeatsKey(changes []Change) bool {
	keys := make([]int64, 0, 8)
	for _, change := range changes {
		keys = append(keys, change.Key)
	}
	slices.Sort(keys)
	return len(slices.Compact(keys)) < len(changes)
}
