// Command empty is the yardstick for a cache hit.
package main

func main() {}
