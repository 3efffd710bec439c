package io.vmarena.records.internal.journal;

/** Shows tests a producer's hold, with no segment behind it. */
public final class OwnedHold {
    @SuppressWarnings("NullAway") // a hold never looks at its segment
    private final Hold hold = new Hold(null);

    /** Makes one whose owner has only so many entries left that it fences. */
    public OwnedHold(int fencedEntries) {
        hold.leave();
        for (int i = fencedEntries; i < Hold.FENCED_ENTRIES; i++) {
            hold.enterAsOwner();
            hold.leave();
        }
    }

    /** Enters and leaves, and then tells whether it got in once more. */
    public boolean enterTwice() {
        if (hold.enterAsOwner()) {
            hold.leave();
        }
        return hold.enterAsOwner();
    }

    public boolean tryRevoke() {
        hold.revoke();
        return hold.isRevoked();
    }
}
