"""What several tests share: railways, seeded faults, peers and links."""
