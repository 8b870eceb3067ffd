package bank

import (
	"iter"
	"slices"
	"strconv"

	"github.com/onecopy-harness/onecopy/history"
)

// balancesOf yields the accounts of a map, of a list of [account balance], or of a list of balances, whose accounts count from 0.
func balancesOf(value history.Value) iter.Seq2[history.Value, history.Value] {
	if value.Kind() == history.KindMap {
		return value.Entries()
	}
	return func(yield func(account, balance history.Value) bool) {
		var place int64
		for item := range value.Items() {
			account, balance, isPair := item.Pair()
			if !isPair {
				account = history.Int(place)
				balance = item
			}
			place++
			if !yield(account, balance) {
				return
			}
		}
	}
}

func countAccounts(value history.Value) int {
	if value.Kind() == history.KindMap {
		return value.Len() / 2
	}
	return value.Len()
}

// partsOf reads a transfer that is a map, or [from to amount].
func partsOf(transfer history.Value) (from, to, amount history.Value) {
	if transfer.Kind() == history.KindVector && transfer.Len() == 3 {
		parts := slices.Collect(transfer.Items())
		return parts[0], parts[1], parts[2]
	}
	return transfer.Field("from"), transfer.Field("to"), transfer.Field("amount")
}

// name is the same for 3 and "3", since JSON turns a map's keys into strings.
func name(account history.Value) string {
	if n, isInt := account.Int(); isInt {
		return strconv.FormatInt(n, 10)
	}
	if text, isText := account.Text(); isText {
		return text
	}
	return account.String()
}
