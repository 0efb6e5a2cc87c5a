package auth

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"slices"
	"strings"
)

const receiptHeader = "Openstack-Auth-Receipt"

// A receipt is Keystone's word that some factors were right, and more are needed.
type receipt struct {
	header  string
	Receipt struct {
		Methods []string
		User    Owned
	}
	Rules [][]string `json:"required_auth_methods"`
}

func isReceipt(r *reply) bool {
	return r.status == http.StatusUnauthorized && r.header.Get(receiptHeader) != ""
}

func (r *receipt) id() string {
	if r == nil {
		return ""
	}
	return r.header
}

// answer picks a rule of a receipt, one that needs no prompt if there is any, and goes on with it.
func (a *Attempt) answer(ctx context.Context, r *reply, earlier *receipt) (*Token, error) {
	next := &receipt{header: r.header.Get(receiptHeader)}
	if json.Unmarshal(r.body, next) != nil || earlier != nil && len(next.Receipt.Methods) <= len(earlier.Receipt.Methods) {
		return nil, r.unexpected()
	}
	a.secrets = append(a.secrets, next.header)
	if user := next.Receipt.User; user.ID != "" {
		a.values["user_id"], a.values["username"] = user.ID, user.Name
	}
	options := a.optionsOf(next)
	if len(options) == 0 {
		rules := make([]string, len(next.Rules))
		for i, rule := range next.Rules {
			rules[i] = strings.Join(rule, " + ")
		}
		return nil, errorf(ErrRefused, "%s must log in with %s, and osc can meet none of these rules", a.account.title(), strings.Join(rules, ", or "))
	}
	for _, factors := range options {
		if err := a.fill(ctx, fieldsOf(factors), askNothing); err == nil {
			return a.prove(ctx, factors, next)
		} else if !errors.Is(err, ErrNeedsPerson) {
			return nil, err
		}
	}
	return a.prove(ctx, options[0], next)
}

// optionsOf returns what is missing of each rule that can be met, the shortest first.
func (a *Attempt) optionsOf(r *receipt) [][]factor {
	var options [][]factor
	for _, rule := range r.Rules {
		missing := slices.DeleteFunc(slices.Clone(rule), func(name string) bool { return slices.Contains(r.Receipt.Methods, name) })
		var factors []factor
		for _, name := range missing {
			if f, ok := a.factorNamed(name); ok && f.method.Scoping == Rescoped {
				factors = append(factors, f)
			}
		}
		if len(factors) > 0 && len(factors) == len(missing) {
			options = append(options, factors)
		}
	}
	slices.SortStableFunc(options, func(a, b []factor) int { return len(a) - len(b) })
	return options
}
