package storage

import (
	"container/list"
	"sync"
)

// A Cache keeps the blocks that were used last. It is safe for concurrent use.
type Cache struct {
	most int

	mu     sync.Mutex
	byKey  map[blockKey]*list.Element
	blocks list.List // the one that was used last is first
}

// NewCache returns a cache of about so many bytes.
func NewCache(size int64) *Cache {
	return &Cache{most: int(max(size/blockSize, 1)), byKey: make(map[blockKey]*list.Element)}
}

type blockKey struct {
	scope, name string
	index       int64
}

type block struct {
	key    blockKey
	mu     sync.Mutex // held while it is fetched, so that it is fetched once
	filled bool
	data   []byte
	of     version
}

// A version tells an object from one that has replaced it.
type version struct{ size, modified int64 }

// block returns the one with a key, which is not filled if it is new.
func (c *Cache) block(key blockKey) *block {
	c.mu.Lock()
	defer c.mu.Unlock()
	if e := c.byKey[key]; e != nil {
		c.blocks.MoveToFront(e)
		return e.Value.(*block)
	}
	if len(c.byKey) == c.most {
		delete(c.byKey, c.blocks.Remove(c.blocks.Back()).(*block).key)
	}
	b := &block{key: key}
	c.byKey[key] = c.blocks.PushFront(b)
	return b
}

func (c *Cache) remove(key blockKey) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if e := c.byKey[key]; e != nil {
		c.blocks.Remove(e)
		delete(c.byKey, key)
	}
}

// Forget drops the blocks of a scope.
func (c *Cache) Forget(scope string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for key, e := range c.byKey {
		if key.scope == scope {
			c.blocks.Remove(e)
			delete(c.byKey, key)
		}
	}
}
