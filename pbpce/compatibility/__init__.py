"""What keeps the programs and the stored data of earlier releases working."""
