"""Read catalogue records from files and harvests, each with its original."""
