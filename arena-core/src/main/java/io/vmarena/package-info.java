/**
 * Off-heap allocators for one thread at a time, and the interfaces that all arenas share.
 *
 * <p>Start with {@link io.vmarena.VirtualArena}, and take another allocator only for a reason that its page gives.
 * {@link io.vmarena.MemoryArena} says what every arena promises, and {@link io.vmarena.LinearArena} adds marks, scopes
 * and resizing. {@link io.vmarena.ArenaOptions} holds the sizes and switches.
 *
 * <p>The linear arenas inherit one bump loop, {@code BumpArena}, and differ in the space that it runs over. Those spaces
 * are in the packages below this one, which are not API.
 */
@NullMarked
package io.vmarena;

import org.jspecify.annotations.NullMarked;
