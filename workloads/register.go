package workloads

import (
	"context"
	"math/rand/v2"

	"github.com/onecopy-harness/onecopy/checkers/linearizable"
	"github.com/onecopy-harness/onecopy/history"
)

// A RegisterClient runs [CASRegister].
type RegisterClient interface {
	// ReadRegister returns false for a key that was never written.
	ReadRegister(ctx context.Context, key int64) (value int64, found bool, err error)
	WriteRegister(ctx context.Context, key, value int64) error
	// CompareAndSet returns an error marked with [Fail] if the key holds another value.
	CompareAndSet(ctx context.Context, key, old, replacement int64) error
}

// CASRegister reads, writes and compares-and-sets independent registers, which must each be linearizable.
func CASRegister() Workload {
	return Workload{
		Name:      "cas-register",
		About:     "read, write and compare-and-set on single registers",
		Generator: generateRegisterOps,
		Bind:      bind(invokeRegister),
		Checkers:  always(linearizable.Checker{Model: linearizable.CASRegister}),
		Probe:     func(n int) Op { return Op{"write", history.Vector(probeKey(n), history.Int(0))} },
		Keys:      keyOfPair,
		Final:     readEachKey,
		Answer:    answerReads("[key, value]", sameKey),
	}
}

// A DeletingClient runs [DeleteRegister].
type DeletingClient interface {
	RegisterClient
	// DeleteRegister leaves a key as if it had never been written.
	DeleteRegister(ctx context.Context, key int64) error
}

// DeleteRegister is [CASRegister] in which a third of the writes are of nil, which deletes the key. Where keys are
// only ever overwritten, a replica that lays a snapshot over its old state, and does not replace that, looks right.
func DeleteRegister() Workload {
	w := CASRegister()
	w.Name = "delete-register"
	w.About = "the same as cas-register, with deletes"
	w.Generator = func(random *rand.Rand, s Settings) func() Op {
		next := generateRegisterOps(random, s)
		return func() Op {
			op := next()
			if key, _, _ := op.Value.Pair(); op.F == "write" && random.IntN(3) == 0 {
				op.Value = history.Vector(key, history.Value{})
			}
			return op
		}
	}
	w.Bind = bind(func(ctx context.Context, client DeletingClient, op Op) (history.Value, error) {
		if key, value, _ := op.Value.Pair(); op.F == "write" && value.IsNil() {
			return op.Value, client.DeleteRegister(ctx, integer(key))
		}
		return invokeRegister(ctx, client, op)
	})
	return w
}

func generateRegisterOps(random *rand.Rand, s Settings) func() Op {
	// Few values make a compare-and-set succeed often.
	value := func() history.Value { return history.Int(random.Int64N(5)) }
	keys := newKeyspace(random, s)
	return func() Op {
		choice := random.IntN(4)
		if choice < 2 {
			return Op{"read", history.Vector(keys.pick(), history.Value{})}
		}
		key, _ := keys.write()
		if choice == 2 {
			return Op{"write", history.Vector(key, value())}
		}
		return Op{"cas", history.Vector(key, history.Vector(value(), value()))}
	}
}

func invokeRegister(ctx context.Context, client RegisterClient, op Op) (history.Value, error) {
	key, argument, _ := op.Value.Pair()
	switch op.F {
	case "write":
		return op.Value, client.WriteRegister(ctx, integer(key), integer(argument))
	case "cas":
		old, replacement, _ := argument.Pair()
		return op.Value, client.CompareAndSet(ctx, integer(key), integer(old), integer(replacement))
	}
	value, found, err := client.ReadRegister(ctx, integer(key))
	if !found {
		return op.Value, err
	}
	return history.Vector(key, history.Int(value)), err
}
