package queue_test

import (
	"testing"

	"github.com/onecopy-harness/onecopy/checkers/internal/checktest"
	"github.com/onecopy-harness/onecopy/checkers/queue"
)

const (
	put1, put2   = "0 ok enqueue 1", "0 ok enqueue 2"
	take1, take2 = "1 ok dequeue 1", "1 ok dequeue 2"
	ack1, ack2   = "1 ok ack 1", "1 ok ack 2"
	drained      = "2 ok drain []"
)

func lines(all ...string) []string { return all }

func TestAtLeastOnce(t *testing.T) {
	checktest.Run(t, queue.Checker{}, []checktest.Case{
		{Name: "all came out", History: lines(put1, put2, take1, "1 fail dequeue", "2 ok drain [2]"), Want: "valid"},
		{Name: "twice", History: lines(put1, take1, take1), Want: "valid", Says: "duplicated 1 element"},
		{Name: "recovered", History: lines("0 info enqueue 1", take1), Want: "valid", Says: "recovered 1 element"},
		{Name: "a dequeue may have taken it", History: lines(put1, put2, take1, "3 info dequeue", drained), Want: "valid", Says: "may have taken"},
		{Name: "an ack may have removed it", History: lines(put1, take1, "1 info ack 1", drained), Want: "valid"},
		{Name: "a probe is not waited for", History: lines(put1, take1, "5/probe ok enqueue -1", drained), Want: "valid"},
		{Name: "not drained", History: lines(put1, put2, take1), Want: "unknown", Says: "may still have 1 element"},
		{Name: "drained too soon", History: lines(put1, take1, drained, put2), Want: "unknown"},
		{Name: "the drain broke", History: lines(put1, put2, take1, "3 info drain", drained), Want: "unknown"},
		{Name: "nothing came out", History: lines("0 fail enqueue 1", drained), Want: "unknown", Says: "nothing was tested"},

		{Name: "lost", History: lines(put1, put2, take1, drained), Want: "lost", Says: "element 2"},
		{Name: "one of two alike", History: lines(put1, put1, take1, drained), Want: "lost", Says: "less often"},
		{Name: "too many for the dequeue", History: lines(put1, put2, "3 info dequeue", drained), Want: "lost"},
		{Name: "only an ack removes", History: lines(put1, put2, take1, ack1, "3 info dequeue", drained), Want: "lost"},
		{Name: "not delivered again", History: lines(put1, put2, take1, ack1, take2, drained), Want: "lost", Says: "never came back"},
		{Name: "made up", History: lines(take1), Want: "unexpected", Says: "nobody had enqueued"},
		{Name: "failed", History: lines("0 fail enqueue 1", take1), Want: "unexpected", Says: "only a failed enqueue"},
		{Name: "too early", History: lines(take1, put1), Want: "unexpected"},

		{Name: "another model", History: lines("0 ok read 1"), Want: "error", Says: "no operation"},
		{Name: "no element", History: lines("0 ok enqueue"), Want: "error", Says: "has no element"},
		{Name: "no list", History: lines("0 ok drain 3"), Want: "error", Says: "a list of elements"},
	})
}

func TestTheOtherPromises(t *testing.T) {
	checktest.Run(t, queue.Checker{Delivery: queue.AtMostOnce}, []checktest.Case{
		{Name: "may lose", History: lines(put1, put2, take1, drained), Want: "valid", Says: "lost 1 element"},
		{Name: "twice", History: lines(put1, take1, take1, ack1), Want: "duplicated"},
	})
	checktest.Run(t, queue.Checker{Delivery: queue.ExactlyOnce}, []checktest.Case{
		{Name: "again until its ack", History: lines(put1, take1, take1, ack1), Want: "valid"},
		{Name: "again after its ack", History: lines(put1, take1, ack1, take1), Want: "duplicated", Says: "delivered 2 times"},
		{Name: "twice with no acks", History: lines(put1, take1, take1), Want: "duplicated"},
		{Name: "lost", History: lines(put1, put2, take2, ack2, drained), Want: "lost"},
	})
	checktest.Run(t, queue.Checker{Delivery: "twice"}, []checktest.Case{{Name: "unknown", History: lines(put1), Want: "error", Says: "delivery"}})
}
