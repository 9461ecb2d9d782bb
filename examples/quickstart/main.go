// Quickstart creates, lists, gets, updates and deletes a group.
package main

import (
	"context"
	"crypto/rand"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/swarmtest"
)

const usage = `usage: quickstart [-write]

Quickstart creates, lists, gets, updates and deletes a group on an embedded fake
server. With SWARM_URL set, it uses that server, and only reads unless given -write.
It logs in with SWARM_USER and SWARM_TICKET, or else as p4 would here.`

// shownPages bounds the paging by hand, which is only for show.
const shownPages = 3

func main() {
	write := flag.Bool("write", false, "with SWARM_URL set, also create, update and delete a uniquely named group")
	flag.Usage = func() {
		fmt.Fprintf(os.Stderr, "%s\n\n", usage)
		flag.PrintDefaults()
	}
	flag.Parse()
	if flag.NArg() > 0 {
		flag.Usage()
		os.Exit(2)
	}
	if err := run(*write); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run(write bool) error {
	signal.Ignore(syscall.SIGPIPE) // a closed pipe must not leave the group behind
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()

	// Any of the three means a real server, so one that is missing is an error.
	hasLogin := os.Getenv("SWARM_USER")+os.Getenv("SWARM_TICKET") != ""
	if _, hasURL := os.LookupEnv("SWARM_URL"); hasURL || hasLogin {
		var opts []swarm.ClientOption
		if !hasLogin {
			opts = append(opts, swarm.WithCredentials(swarm.P4Login()))
		}
		client, err := swarm.NewClientFromEnv(opts...)
		if err != nil {
			return err
		}
		return tour(ctx, client, write, "quickstart-"+strings.ToLower(rand.Text()[:8]))
	}
	fmt.Println("SWARM_URL is not set, so this is a fake server.")
	srv := swarmtest.NewServer(swarmtest.WithGroups(
		swarm.Group{ID: "art", Users: []string{"alice", "bob"}},
		swarm.Group{ID: "qa", Users: []string{"carol"}},
	))
	defer srv.Close()
	return tour(ctx, srv.Client(), true, "engine")
}

func tour(ctx context.Context, client *swarm.Client, write bool, id string) (err error) {
	me, err := client.CurrentUser(ctx)
	if err != nil {
		return err
	}
	fmt.Printf("logged in as %q\n", me.ID)
	groups := client.Groups
	if !write {
		fmt.Println("only reading; pass -write to create, update and delete a group too")
		return list(ctx, groups)
	}

	g, err := groups.Create(ctx, swarm.GroupCreate{ID: id, Owners: []string{me.ID}, Name: "Engine Team"})
	if err != nil {
		return err
	}
	fmt.Println("created:", g)
	defer func() { err = errors.Join(err, remove(ctx, groups, id)) }()

	if err := list(ctx, groups); err != nil {
		return err
	}
	if g, err = groups.Get(ctx, id); err != nil {
		return err
	}
	fmt.Println("got:", g)
	if g, err = groups.Update(ctx, id, swarm.GroupUpdate{Name: swarm.Ptr("Engine Room")}); err != nil {
		return err
	}
	fmt.Println("updated:", g)
	return nil
}

func list(ctx context.Context, groups *swarm.GroupsService) error {
	cursor := ""
	for n := 1; n <= shownPages; n++ {
		page, err := groups.List(ctx, swarm.WithMax(2), swarm.WithAfter(cursor))
		if err != nil {
			return err
		}
		for _, g := range page.Groups {
			fmt.Printf("page %d: %v\n", n, g)
		}
		if cursor = page.LastSeen; cursor == "" {
			break
		}
	}

	// All does the paging, and copes with groups that are deleted meanwhile.
	count := 0
	for _, err := range groups.All(ctx, swarm.WithFields(swarm.FieldID)) {
		if err != nil {
			return err
		}
		count++
	}
	fmt.Println("groups in all:", count)
	return nil
}

// remove runs even after Ctrl-C or SIGTERM, so that the group is not left behind.
func remove(ctx context.Context, groups *swarm.GroupsService, id string) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 30*time.Second)
	defer cancel()
	if err := groups.Delete(ctx, id); err != nil {
		return err
	}
	fmt.Println("deleted:", id)
	return nil
}
