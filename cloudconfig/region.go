package cloudconfig

import (
	"slices"
	"strings"

	"gopkg.in/yaml.v3"
)

type region struct {
	name   Setting
	values *layer
	// advisory regions come from a profile, whose list may be out of date.
	advisory bool
}

func newRegion(name, source string) region {
	return region{name: Setting{Key: "region_name", Value: name, Source: source}, values: newLayer()}
}

// regions reads a list that may mix names with {name, values} mappings.
func (f *file) regions(n *yaml.Node) ([]region, error) {
	if isNull(n) {
		return nil, nil
	}
	var regions []region
	for _, item := range items(n) {
		nameNode := resolve(item)
		var valuesNode *yaml.Node
		if nameNode.Kind == yaml.MappingNode {
			list, err := f.mapping(item, "a region")
			if err != nil {
				return nil, err
			}
			if nameNode, valuesNode = valueOf(list, "name"), valueOf(list, "values"); nameNode == nil {
				return nil, f.errorf(item.Line, "the region has no name")
			}
		}
		name, err := f.text(nameNode, "a region's name")
		if err != nil {
			return nil, err
		}
		r := newRegion(name, f.at(item.Line))
		if r.values, err = f.flatten(valuesNode, "a region's values"); err != nil {
			return nil, err
		}
		regions = append(regions, r)
	}
	return regions, nil
}

// chooseRegion settles region_name, and merges that region's values. The
// variables count only if the cloud in their region is the one that they name.
func (l *layer) chooseRegion(overrides, vars *layer) error {
	trial := newLayer()
	trial.merge(l)
	if err := trial.enterRegion(overrides, vars.settings["region_name"]); err == nil && trial.foreignTo(vars) == "" {
		*l = *trial
		return nil
	}
	return l.enterRegion(overrides, Setting{})
}

func (l *layer) enterRegion(overrides *layer, variable Setting) error {
	find := func(name string) int {
		return slices.IndexFunc(l.regions, func(r region) bool { return r.name.Value == name })
	}
	binding := len(l.regions) > 0 && !l.regions[0].advisory
	chosen := l.settings["region_name"]
	chosen.Value, _, _ = strings.Cut(chosen.Value, ",")
	switch {
	case overrides.hasAny("region_name"):
		chosen = overrides.settings["region_name"]
	case chosen.Value == "" && (len(l.regions) == 0 || find(variable.Value) >= 0):
		chosen = variable
	case binding, chosen.Value == "" && len(l.regions) > 0:
		chosen = l.regions[0].name // openstacksdk prefers the list to region_name
	}
	if i := find(chosen.Value); i >= 0 {
		l.merge(l.regions[i].values)
	} else if binding {
		err := &ChoiceError{What: "region", Given: chosen.Value}
		for _, r := range l.regions {
			err.Choices = append(err.Choices, r.name.Value)
		}
		return err
	}
	l.remove("region_name")
	l.add(chosen)
	return nil
}
