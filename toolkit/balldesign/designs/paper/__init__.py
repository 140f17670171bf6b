"""The paper's problem: its Newton system and the proof of its digits, as parts of the one loop."""
