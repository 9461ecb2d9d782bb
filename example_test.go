package swarm_test

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"log"
	"log/slog"
	"net/http"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/swarmtest"
)

// studio starts a fake server with two groups.
func studio() *swarmtest.Server {
	return swarmtest.NewServer(swarmtest.WithGroups(
		swarm.Group{ID: "art", Users: []string{"alice", "bob"}},
		swarm.Group{ID: "studio", Users: []string{"carol"}, Subgroups: []string{"art"}},
	))
}

func yourGroup() *swarmtest.Server {
	return swarmtest.NewServer(swarmtest.WithGroups(swarm.Group{ID: "your-group-id-here", Users: []string{"carol"}, Subgroups: []string{"art"}}))
}

func Example() {
	srv := studio()
	defer srv.Close()
	ctx, swarmURL, user, ticket := context.Background(), srv.URL, "root", srv.Ticket("root")

	err := func() error {
		client, err := swarm.NewClient(swarmURL, swarm.WithBasicAuth(user, ticket))
		if err != nil {
			return err
		}
		for g, err := range client.Groups.All(ctx, swarm.WithKeywords("art"), swarm.WithFields(swarm.FieldUsers)) {
			if err != nil {
				return err
			}
			fmt.Println(g.ID, g.Users)
		}
		return nil
	}()
	fmt.Println(err)
	// Output:
	// art [alice bob]
	// <nil>
}

func ExampleGroupsService() {
	srv := studio()
	defer srv.Close()
	ctx, client, user := context.Background(), srv.Client(), "root"

	err := func() error {
		page, err := client.Groups.List(ctx, swarm.WithKeywords("art"), swarm.WithMax(20))
		if err != nil {
			return err
		}
		fmt.Println(page.Groups)

		_, err = client.Groups.Create(ctx, swarm.GroupCreate{ID: "qa", Users: []string{"erin"}, Owners: []string{user}})
		if err != nil {
			return err
		}
		_, err = client.Groups.Update(ctx, "qa", swarm.GroupUpdate{Name: swarm.Ptr("Quality")})
		if err != nil {
			return err
		}
		g, err := client.Groups.Get(ctx, "qa")
		if err != nil {
			return err
		}
		fmt.Println(g)

		return client.Groups.Delete(ctx, "qa")
	}()
	fmt.Println(err)
	// Output:
	// [art users=[alice bob]]
	// qa "Quality" users=[erin] owners=[root]
	// <nil>
}

func ExampleP4Login() {
	client, err := swarm.NewClient("https://swarm.example.com", swarm.WithCredentials(swarm.P4Login()))
	fmt.Println(client != nil, err)
	// Output: true <nil>
}

func ExampleP4Login_wrapped() {
	lowerCase := func(ctx context.Context) (swarm.Credentials, error) {
		login, err := swarm.P4Login()(ctx) // pass on the context that you were given
		if err != nil {
			return swarm.Credentials{}, err
		}
		login.User = strings.ToLower(login.User)
		return login, nil
	}
	client, err := swarm.NewClient("https://swarm.example.com", swarm.WithCredentials(lowerCase))
	fmt.Println(client != nil, err)
	// Output: true <nil>
}

func ExampleTicketFile() {
	client, err := swarm.NewClient("https://swarm.example.com",
		swarm.WithCredentials(swarm.TicketFile("", "perforce:1666", "groupbot")),
	)
	fmt.Println(client != nil, err)
	// Output: true <nil>
}

func ExampleWithRetry() {
	client, err := swarm.NewClient("https://swarm.example.com",
		swarm.WithRetry(swarm.RetryPolicy{MaxRetries: 8, MinWait: time.Second, MaxWait: time.Minute}),
		swarm.WithTimeout(20*time.Second),
		swarm.WithLogger(slog.Default()),
	)
	fmt.Println(client != nil, err)
	// Output: true <nil>
}

func trusting(roots *x509.CertPool) *http.Transport {
	transport := http.DefaultTransport.(*http.Transport).Clone()
	transport.TLSClientConfig = &tls.Config{RootCAs: roots}
	transport.MaxIdleConnsPerHost = 128
	transport.IdleConnTimeout = 4 * time.Second
	transport.HTTP2 = &http.HTTP2Config{SendPingTimeout: 31 * time.Second, PingTimeout: 15 * time.Second, MaxReadFrameSize: 16 << 10}
	return transport
}

func ExampleWithHTTPClient_privateCA() {
	pem, err := os.ReadFile("corporate-ca.pem")
	if err != nil {
		log.Fatal(err)
	}
	roots := x509.NewCertPool()
	if !roots.AppendCertsFromPEM(pem) {
		log.Fatal("no certificate in the file")
	}
	client, err := swarm.NewClientFromEnv(swarm.WithHTTPClient(&http.Client{Transport: trusting(roots)}))
	fmt.Println(client != nil, err)
}

// traced stands for any instrumented transport, such as otelhttp's.
type traced struct{ next http.RoundTripper }

func (t traced) RoundTrip(r *http.Request) (*http.Response, error) {
	fmt.Println("span:", r.Method, r.URL.Path)
	return t.next.RoundTrip(r)
}

func ExampleWithHTTPClient_tracing() {
	srv := studio()
	defer srv.Close()
	srv.FailNext(swarmtest.Fault{Status: http.StatusServiceUnavailable})

	tracing := swarm.WithHTTPClient(&http.Client{Transport: traced{http.DefaultTransport}})
	fmt.Println(srv.Client(tracing).Groups.Delete(context.Background(), "art"))
	// Output:
	// span: GET /queue/status
	// span: DELETE /api/v9/groups/art
	// span: DELETE /api/v9/groups/art
	// <nil>
}

func ExampleClient_CurrentUser() {
	srv := studio()
	defer srv.Close()

	fmt.Println(srv.Client().CurrentUser(context.Background()))
	// Output: &{root Root root@example.com} <nil>
}

func ExampleClient_Do() {
	srv := studio()
	defer srv.Close()
	ctx, client := context.Background(), srv.Client()

	var reply struct{ Year string }
	err := client.Do(ctx, "GET", "v9/version", nil, nil, &reply)
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(reply.Year)
	// Output: 2022
}

func ExampleGroupsService_All() {
	srv := studio()
	defer srv.Close()
	ctx, client := context.Background(), srv.Client()

	for g, err := range client.Groups.All(ctx, swarm.WithKeywords("art"), swarm.WithFields(swarm.FieldUsers)) {
		if err != nil {
			fmt.Println("the listing is incomplete:", err)
			break
		}
		fmt.Println(g)
	}
	// Output: art users=[alice bob]
}

func ExampleGroupsService_List() {
	srv := studio()
	defer srv.Close()
	ctx, client := context.Background(), srv.Client()

	showPage := func(cursor string) error {
		page, err := client.Groups.List(ctx, swarm.WithMax(20), swarm.WithAfter(cursor))
		if err != nil {
			return err
		}
		fmt.Println(page.Groups, "next cursor:", page.LastSeen)
		return nil
	}
	fmt.Println(showPage("art"))
	// Output:
	// [studio users=[carol] subgroups=[art]] next cursor: studio
	// <nil>
}

func ExampleGroupsService_Get() {
	srv := studio()
	defer srv.Close()

	fmt.Println(srv.Client().Groups.Get(context.Background(), "studio"))
	// Output: studio users=[carol] subgroups=[art] <nil>
}

// The reply to each create is lost. On the second server, the ID is taken.
func ExampleGroupsService_Create() {
	for _, taken := range [][]swarm.Group{nil, {{ID: "qa", Users: []string{"frank"}}}} {
		srv := swarmtest.NewServer(swarmtest.WithGroups(taken...))
		ctx, client := context.Background(), srv.Client()
		srv.FailNext(swarmtest.Fault{Status: http.StatusBadGateway, AfterEffect: true})

		want := swarm.GroupCreate{ID: "qa", Users: []string{"erin"}}
		g, err := client.Groups.Create(ctx, want)
		if errors.Is(err, swarm.ErrOutcomeUnknown) {
			// Swarm may have stored the group, or the ID may be somebody else's.
			same := func(a, b []string) bool {
				return slices.Equal(slices.Sorted(slices.Values(a)), slices.Sorted(slices.Values(b)))
			}
			found, getErr := client.Groups.Get(ctx, want.ID, swarm.WithIgnoreExcludeList())
			if getErr == nil && same(found.Users, want.Users) && same(found.Owners, want.Owners) && same(found.Subgroups, want.Subgroups) {
				g, err = found, nil
			}
		}
		fmt.Println(g, errors.Is(err, swarm.ErrOutcomeUnknown))
		srv.Close()
	}
	// Output:
	// qa users=[erin] false
	// <nil> true
}

func ExampleGroupsService_Update() {
	srv := yourGroup()
	defer srv.Close()
	ctx, client := context.Background(), srv.Client()

	g, err := client.Groups.Update(ctx, "your-group-id-here", swarm.GroupUpdate{
		Name:           swarm.Ptr("The Studio"),
		EmailOnReviews: swarm.Ptr(true),
		Subgroups:      &[]string{}, // clears the list
	})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(g)
	// Output: your-group-id-here "The Studio" users=[carol]
}

func ExampleGroupsService_Delete() {
	srv := studio()
	defer srv.Close()
	ctx, client := context.Background(), srv.Client()

	var reply *swarm.APIError
	switch err := client.Groups.Delete(ctx, "old"); {
	case errors.Is(err, swarm.ErrOutcomeUnknown) && errors.Is(err, swarm.ErrStaleCache):
		fmt.Println("gone, but still shown; refresh the cache:", err)
	case errors.Is(err, swarm.ErrOutcomeUnknown):
		fmt.Println("may be gone; try again:", err)
	case err == nil, errors.Is(err, swarm.ErrNotFound):
		fmt.Println("gone")
	case errors.As(err, &reply):
		fmt.Println("refused with", reply.StatusCode)
	default:
		fmt.Println(err)
	}
	// Output: gone
}

func ExampleGroupsService_EditMembers() {
	srv := studio()
	defer srv.Close()
	ctx, client := context.Background(), srv.Client()

	g, changed, err := client.Groups.EditMembers(ctx, "art", swarm.MemberEdit{
		AddUsers:    []string{"dave"},
		RemoveUsers: []string{"bob"},
	})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(g, changed)
	// Output: art users=[alice dave] true
}

func ExampleGroupsService_Directory() {
	srv := studio()
	defer srv.Close()
	ctx, client := context.Background(), srv.Client()

	dir, err := client.Groups.Directory(ctx)
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(dir.GroupsOf("alice"))
	fmt.Println(dir.IsMember("carol", "art"))
	fmt.Println(dir.Members("studio"))
	// Output:
	// [art studio]
	// false
	// [alice bob carol] <nil>
}

func ExampleGroupsService_Access() {
	srv := swarmtest.NewServer(swarmtest.WithGroups(
		swarm.Group{ID: "studio", Subgroups: []string{"engine"}},
		swarm.Group{ID: "engine", Subgroups: []string{"tools"}, Owners: []string{"dave"}},
		swarm.Group{ID: "tools", Users: []string{"dave"}},
	), swarmtest.WithProjects(swarmtest.Project{ID: "game", Reviewers: []swarmtest.Reviewer{{Group: "tools"}}}))
	defer srv.Close()
	ctx, client := context.Background(), srv.Client()

	access, err := client.Groups.Access(ctx)
	if err != nil {
		fmt.Println(err)
		return
	}
	for _, role := range access.RolesOf("dave") {
		fmt.Println(role.Group, role.Kind, role.Via)
	}
	for _, gap := range access.Gaps() {
		fmt.Println("there may be more:", gap)
	}
	// Output:
	// engine member [tools]
	// engine owner []
	// studio member [engine tools]
	// swarm-project-game default reviewer [tools]
	// tools member []
}

func ExampleNotificationSettings() {
	srv := yourGroup()
	defer srv.Close()
	ctx, client := context.Background(), srv.Client()

	g, err := client.Groups.Update(ctx, "your-group-id-here", swarm.GroupUpdate{
		EmailAddress:         swarm.Ptr("art@example.com"),
		UseMailingList:       swarm.Ptr(true),
		NotificationSettings: &swarm.NotificationSettings{"review_vote": {"is_reviewer": false}},
	})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(g.Config.NotificationSettings["review_vote"], g.Config.NotificationSettings["review_new"])
	// Output: map[is_reviewer:false] map[is_member:true]
}

func ExampleGroupsService_Refresh() {
	srv := studio()
	defer srv.Close()
	ctx, client := context.Background(), srv.Client()

	err := func() error {
		if err := client.Groups.Refresh(ctx); err != nil {
			return err
		}
		_, _, err := client.Groups.RemoveUsers(ctx, "art", "bob")
		return err
	}()
	fmt.Println(err)
	// Output: <nil>
}

func ExampleGroupsService_Exclusive() {
	srv := studio()
	defer srv.Close()
	ctx, client := context.Background(), srv.Client()

	err := client.Groups.Exclusive(ctx, "art", func(ctx context.Context) error {
		g, err := client.Groups.Get(ctx, "art")
		if err != nil {
			return err
		}
		if len(g.Users) >= 2 {
			return errors.New("no seat is free")
		}
		_, _, err = client.Groups.AddUsers(ctx, "art", "dave")
		return err
	})
	fmt.Println(err)
	// Output: no seat is free
}
