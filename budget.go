package oxmsg

import (
	"context"
	"math"
	"sync"
)

// Spend takes n from the input's budget of [LimitExpansion] or [LimitWork]. If
// there is not that much left, it takes nothing and returns a [*LimitError]. If
// the context of [Limits.WithContext] is done, it returns that error.
//
// For any other limit, and before [Limits.ForInput], nothing adds up, and n is
// checked on its own. Several goroutines may spend at once.
func (l Limits) Spend(k Limit, n int64) error {
	if l.ctx != nil {
		if err := (*l.ctx).Err(); err != nil {
			return err
		}
	}
	if l.account == nil || !k.isBudget() {
		return l.Check(k, n)
	}
	most := l.Max(k)
	if n > 0 && most < math.MaxInt64 && !l.account.spend(k, n, most) {
		return &LimitError{Limit: k, Max: most}
	}
	return nil
}

// Left returns the most that [Limits.Spend] would take now.
func (l Limits) Left(k Limit) int64 {
	most := l.Max(k)
	if l.account == nil || !k.isBudget() || most == math.MaxInt64 {
		return most
	}
	l.account.mu.Lock()
	defer l.account.mu.Unlock()
	return l.account.left(k, most)
}

// ForTask returns the limits for one run of work that a program may ask for any
// number of times, such as decoding a message's body. Of all runs under one
// name, the budget pays only for the costliest, so asking again never uses it up.
//
// Each result of [Limits.ForInput], [Limits.Enter] and ForTask has its own names.
func (l Limits) ForTask(name string) Limits {
	if l.account != nil {
		l.account = l.account.startTask(name)
	}
	return l
}

// WithContext returns limits whose [Limits.Spend] fails once ctx is done. That
// stops a decoder which takes no context of its own.
func (l Limits) WithContext(ctx context.Context) Limits {
	l.ctx = nil
	if ctx.Done() != nil {
		l.ctx = new(ctx)
	}
	return l
}

// amounts has a number of bytes for each limit that is a budget.
type amounts struct{ expansion, work int64 }

func (a *amounts) of(k Limit) *int64 {
	if k == LimitExpansion {
		return &a.expansion
	}
	return &a.work
}

// An account records what an input, a nested item or one run of a task has
// spent. The accounts of an input form a tree, whose root has the total.
type account struct {
	mu     *sync.Mutex // one for the whole tree
	parent *account
	spent  amounts
	// paid is set for the run of a task, and is the most that any of its runs has
	// spent. Only what goes beyond that is passed on to the parent.
	paid *amounts
	// tasks has what was paid for each task that was started from this account.
	tasks map[string]*amounts
}

func newAccount() *account { return &account{mu: new(sync.Mutex)} }

func (a *account) child(paid *amounts) *account {
	return &account{mu: a.mu, parent: a, paid: paid}
}

func (a *account) startTask(name string) *account {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.tasks == nil {
		a.tasks = make(map[string]*amounts)
	}
	if a.tasks[name] == nil {
		a.tasks[name] = new(amounts)
	}
	return a.child(a.tasks[name])
}

// credit is what earlier runs of a task have paid for and this one has not used.
func (a *account) credit(k Limit) int64 {
	if a.paid == nil {
		return 0
	}
	return *a.paid.of(k) - *a.spent.of(k)
}

func (a *account) left(k Limit, most int64) int64 {
	var credit int64
	for ; a.parent != nil; a = a.parent {
		credit += a.credit(k)
	}
	return min(max(most-*a.spent.of(k), 0)+credit, most)
}

func (a *account) spend(k Limit, n, most int64) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	if n > a.left(k, most) {
		return false
	}
	for ; a != nil && n > 0; a = a.parent {
		owed := max(n-a.credit(k), 0)
		*a.spent.of(k) += n
		if a.paid != nil {
			*a.paid.of(k) += owed
		}
		n = owed
	}
	return true
}
