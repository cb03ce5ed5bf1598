"""Every warning and refusal, as a code with the sentence that is made from it. There is one module for each subject."""
