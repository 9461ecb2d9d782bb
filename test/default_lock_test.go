package test

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/swarmsdk/swarm"
	. "github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

// filelock's tests show that processes take turns by default too.

func setCacheFolder(t *testing.T, dir string) {
	t.Helper()
	for _, name := range Names("HOME XDG_CACHE_HOME LocalAppData") {
		t.Setenv(name, dir)
	}
}

// entries counts what is below dir.
func entries(t *testing.T, dir string) (files, folders int) {
	t.Helper()
	Check(t, filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files++
		} else if path != dir {
			folders++
		}
		return err
	}))
	return files, folders
}

// slowAt returns a default client of srv, at any URL, whose replies take a millisecond.
func slowAt(t *testing.T, srv *swarmtest.Server, origin string) *swarm.GroupsService {
	t.Helper()
	return NewClient(t, origin+Prefix, AsRoot(srv), swarm.WithInsecureHTTP(), swarm.WithHTTPClient(&http.Client{Transport: RoundTripper(func(r *http.Request) (*http.Response, error) {
		w := httptest.NewRecorder()
		if r = r.Clone(r.Context()); r.Body == nil {
			r.Body = http.NoBody
		}
		srv.ServeHTTP(w, r)
		time.Sleep(time.Millisecond)
		return w.Result(), nil
	})})).Groups
}

func loseNobody(t *testing.T, srv *swarmtest.Server, clients ...*swarm.GroupsService) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	var wg sync.WaitGroup
	for i, groups := range clients {
		for _, user := range Numbered(fmt.Sprint("u", i), 10) {
			wg.Go(func() { WantEqual(t, "error", EditError(groups.AddUsers(ctx, "art", user)), nil) })
		}
	}
	wg.Wait()
	WantEqual(t, "users", len(Stored(t, srv, "art").Users), 1+10*len(clients))
}

func TestDefaultClientsTakeTurnsWithOrWithoutAFolder(t *testing.T) {
	dir := t.TempDir()
	notAFolder := filepath.Join(t.TempDir(), "file")
	WriteFile(t, notAFolder, "")
	for _, cache := range []string{dir, notAFolder, ""} {
		setCacheFolder(t, cache)
		srv := NewFake(t, WithIDs("art"))
		loseNobody(t, srv, slowAt(t, srv, "https://one.test"), slowAt(t, srv, "https://ONE.test:443"), slowAt(t, srv, "http://one.test"))
	}
	files, folders := entries(t, dir)
	WantEqual(t, "files left, and a folder made", fmt.Sprint(files, folders > 0), "0 true")
}

func TestOnlyADefaultClientTouchesAFile(t *testing.T) {
	dir := t.TempDir()
	setCacheFolder(t, dir)
	srv := NewFake(t, WithIDs("art"))
	loseNobody(t, srv, srv.Client().Groups, srv.Client().Groups, srv.Client().Groups)
	own := swarm.WithLock(func(ctx context.Context, key string) (context.Context, context.CancelFunc, error) {
		WantEqual(t, "the key", key, "swarm-group:art")
		return ctx, func() {}, nil
	})
	Check(t, EditError(NewClient(t, srv.URL, AsRoot(srv), own).Groups.AddUsers(t.Context(), "art", "bob")))
	WantEqual(t, "files and folders", fmt.Sprint(entries(t, dir)), "0 0")

	Check(t, NewClient(t, srv.URL, AsRoot(srv)).Groups.Exclusive(t.Context(), "art", func(context.Context) error {
		files, _ := entries(t, dir)
		WantEqual(t, "files while a default client holds the lock", files, 1)
		return nil
	}))
}

func TestExclusiveServesAnotherDefaultClient(t *testing.T) {
	t.Parallel()
	srv := NewFake(t, WithIDs("art"))
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		a, b, elsewhere := slowAt(t, srv, "https://one.test"), slowAt(t, srv, "https://one.test"), slowAt(t, srv, "https://two.test")
		var outsider sync.WaitGroup
		Check(t, a.Exclusive(ctx, "art", func(held context.Context) error {
			outsider.Go(func() { Check(t, EditError(b.AddUsers(ctx, "art", "late"))) }) // it is first in b's own queue
			time.Sleep(time.Second)
			err := errors.Join(EditError(b.AddUsers(held, "art", "bob")), EditError(elsewhere.AddUsers(ctx, "art", "carol")))
			WantNames(t, "users", Stored(t, srv, "art").Users, "alice", "bob", "carol")
			return err
		}))
		outsider.Wait()
	})
}

// Users' tests all name one host, and each has a clock of its own.
func TestParallelSynctestsDoNotMeet(t *testing.T) {
	t.Parallel()
	srv := NewFake(t, WithIDs("art"))
	Check(t, slowAt(t, srv, "https://shared.test").Exclusive(t.Context(), "art", func(context.Context) error {
		var tests sync.WaitGroup
		for i := range 8 {
			tests.Go(func() {
				t.Run(fmt.Sprint(i), func(t *testing.T) {
					srv := NewFake(t, WithIDs("art"))
					synctest.Test(t, func(t *testing.T) {
						loseNobody(t, srv, slowAt(t, srv, "https://shared.test"), slowAt(t, srv, "https://shared.test"))
					})
				})
			})
		}
		tests.Wait()
		return nil
	}))
}
