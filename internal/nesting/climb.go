package nesting

// climb finds the groups at and above a start, again and again in the same memory.
type climb struct {
	draft *Draft

	found       []int32 // nearest first
	marks       []mark
	round, step uint32
}

// mark is the last round that found a group, the group that it came from or
// start, and the last step that left it out.
type mark struct {
	found, left uint32
	below       int32
}

const start = -1

func (d *Draft) newClimb() *climb { return &climb{draft: d, marks: make([]mark, d.size())} }

// fromUser finds the groups of the user with this key.
func (c *climb) fromUser(user string) { c.from(c.draft.base.byUser[user], c.draft.users[user]) }

// from starts at these groups, as m changes them.
func (c *climb) from(groups []int32, m move) {
	c.found, c.round = c.found[:0], c.round+1
	c.add(start, groups, m)
	for next := 0; next < len(c.found); next++ {
		i, parents := c.found[next], []int32(nil)
		if int(i) < len(c.draft.base.parents) {
			parents = c.draft.base.parents[i]
		}
		c.add(i, parents, c.draft.subgroups[i])
	}
}

func (c *climb) add(below int32, groups []int32, m move) {
	c.step++
	for _, i := range m.leaves {
		c.marks[i].left = c.step
	}
	for _, some := range [...][]int32{groups, m.joins} {
		for _, i := range some {
			if c.marks[i].left != c.step && !c.has(i) {
				c.marks[i].found, c.marks[i].below, c.found = c.round, below, append(c.found, i)
			}
		}
	}
}

func (c *climb) has(i int32) bool { return c.marks[i].found == c.round }

// gate takes a group that c has found and other has not. It returns the group on
// the way there that other has no way into.
func (c *climb) gate(i int32, other *climb) int32 {
	for c.marks[i].below != start && !other.has(c.marks[i].below) {
		i = c.marks[i].below
	}
	return i
}
