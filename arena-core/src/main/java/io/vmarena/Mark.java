package io.vmarena;

/** A point in a {@link LinearArena} that it can be {@linkplain LinearArena#rewind rewound} to. */
public final class Mark {
    final Marks issuer;
    final long position;
    final long era;

    Mark(Marks issuer, long position, long era) {
        this.issuer = issuer;
        this.position = position;
        this.era = era;
    }

    @Override
    public String toString() {
        return "Mark[position=" + position + "]";
    }
}
