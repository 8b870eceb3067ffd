package linearizable

import (
	"fmt"
	"slices"

	"al.essio.dev/pkg/shellescape"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/words"
)

// advise returns notes on the ways in which a violation may come from how the history was read.
func (c Checker) advise(objects []*object) []string {
	proven := slices.DeleteFunc(slices.Clone(objects), func(o *object) bool { return o.proof == nil })
	if len(proven) == 0 {
		return nil
	}
	var notes []string
	if i := slices.IndexFunc(proven, (*object).mayStartElsewhere); i >= 0 && c.Model != Mutex {
		p := proven[i].proof
		value := p.object.values[p.stuck.from]
		notes = append(notes, fmt.Sprintf(
			"Nobody had written %s when %s found that value. If the test starts there, pass --initial-value %s.",
			value.Brief(), p.number(p.stuck), shellescape.Quote(value.String())))
	}
	o := proven[0]
	stuck := o.proof.stuck
	if c.Model == CASRegister && !stuck.changes() && o.values[stuck.from].IsNil() {
		notes = append(notes, "A read of nil was taken to mean that the register was empty. Knossos lets such a read match any value.")
	}
	if note := o.noteReplacedRequest(); note != "" && c.Model != Mutex {
		notes = append(notes, note)
	}
	if o.keyed {
		return notes
	}
	if len(o.values) > 1 && !slices.ContainsFunc(o.values[1:], func(v history.Value) bool { return !isPair(v) }) {
		notes = append(notes,
			"The history was taken as one register that holds pairs. If they are [key value], invoke each read with [key nil].")
	}
	if c.Model == Mutex && slices.ContainsFunc(o.completed, func(op operation) bool { return op.shown != stuck.shown }) {
		notes = append(notes, "The history was taken as one lock. If its values name different locks, put each name in a :key field.")
	}
	if fields := o.varyingFields(); len(fields) > 0 {
		notes = append(notes, fmt.Sprintf(
			"The check ignored %s. Only a :key field or a value [key value] names an object.", words.Some(fields)))
	}
	return notes
}

// noteReplacedRequest points at a change whose ok line may hold the server's answer, such as "OK", in place of what was written.
func (o *object) noteReplacedRequest() string {
	for _, op := range o.completed {
		if op.needsValue() || op.call.Invoke == history.None || op.call.Invoke > o.proof.stuck.call.Complete {
			continue
		}
		request := o.history.At(op.call.Request())
		asked := request.Value
		_, unkeyed, paired := asked.Pair()
		if asked.IsNil() || paired && unkeyed.IsNil() || asked == op.shown {
			continue
		}
		return fmt.Sprintf("Operation %d was invoked as %s %s, but ends with %s, and the value on the ok line counts. "+
			"If that is only the server's answer, record the request's value there.",
			o.history.At(op.call.Position()).Index, request.F, asked.Brief(), op.shown.Brief())
	}
	return ""
}

// mayStartElsewhere reports whether the stuck operation could have found the initial value, and needs one that nobody wrote.
func (o *object) mayStartElsewhere() bool {
	stuck := o.proof.stuck
	for _, op := range slices.Concat(o.completed, o.indeterminate, o.ineffective) {
		isOK := op.call.Outcome == history.OK
		// A cas that did not succeed is no sign that anybody meant the value.
		wrote := op.changes() && (isOK || !op.needsValue()) && op.call.Invoke < stuck.call.Complete
		if wrote && op.to == stuck.from {
			return false
		}
		if isOK && op.call.Complete < stuck.call.Invoke && op.to != stuck.from {
			return false
		}
	}
	return stuck.from != 0
}

// varyingFields names the further fields of the stuck operation's request in which other requests differ.
func (o *object) varyingFields() []string {
	var names []string
	for key, value := range o.history.At(o.proof.stuck.call.Request()).Extra.Entries() {
		name, _ := key.Text()
		differs := func(op operation) bool { return o.history.At(op.call.Request()).Extra.Field(name) != value }
		if slices.ContainsFunc(o.completed, differs) {
			names = append(names, "the field "+key.Brief())
		}
	}
	return names
}
