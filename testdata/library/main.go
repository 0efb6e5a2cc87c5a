// Command library uses osc's library as another program would. It prints the
// token of the cloud that its argument names, or of the selected one.
package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/plugins"
)

func main() {
	ctx := context.Background()
	session, err := auth.Open(ctx, strings.Join(os.Args[1:], ""), auth.Options{Plugins: plugins.Builtin()})
	if err != nil {
		log.Fatal(err)
	}
	token, err := session.Token(ctx)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(token.ID)
}
